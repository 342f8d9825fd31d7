import { expect, test } from "vitest";
import { campaign } from "./support/campaign.js";
import { WRITES } from "./writes/generator.js";

test("generated writes leave the rows that a plain DuckDB gives", { timeout: 0 }, async () => {
  const { counts, failures } = await campaign(WRITES, 80);
  expect(failures.length, failures.join("\n\n")).toBe(0);
  if (counts.cases >= 50) expect(counts.agreed).toBeGreaterThan(0.75 * counts.answers);
});
