import { expect, test } from "vitest";
import { QUERIES } from "./queries/generator.js";
import { campaign } from "./support/campaign.js";

test("generated SQL gives what a plain DuckDB gives", { timeout: 0 }, async () => {
  const { counts, failures } = await campaign(QUERIES, 200);
  expect(failures.length, failures.join("\n\n")).toBe(0);
  if (counts.cases < 100) return;
  expect(counts.agreed).toBeGreaterThan(0.95 * counts.answers);
  expect(counts["fell back"] ?? 0).toBeLessThan(0.1 * counts.cases);
  expect(counts["with rows"]).toBeGreaterThan(0.8 * counts.cases);
  expect(counts["stages of several tasks"]).toBeGreaterThan(counts.cases);
});
