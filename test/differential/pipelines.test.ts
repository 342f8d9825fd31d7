import { expect, test } from "vitest";
import { PIPELINES } from "./pipelines/generator.js";
import { campaign } from "./support/campaign.js";

test("generated pipelines and expressions give what a plain DuckDB gives", { timeout: 0 }, async () => {
  const { counts, failures } = await campaign(PIPELINES, 300);
  expect(failures.length, failures.join("\n\n")).toBe(0);
  if (counts.cases < 100) return;
  expect(counts.agreed).toBeGreaterThan(0.9 * counts.answers);
  expect(counts["with rows"]).toBeGreaterThan(0.8 * counts.cases);
  expect(counts["stages of several tasks"]).toBeGreaterThan(counts.cases);
});
