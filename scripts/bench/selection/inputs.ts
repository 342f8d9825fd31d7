import { createHash } from "node:crypto";
import { writeFile } from "node:fs/promises";
import { generateExamples } from "../../../lib/jobs/selection/generator.js";
import { cached } from "../inputs.js";

/** As many features and classes as HIGGS has. */
export const EXAMPLES = { features: 28, classes: 2, seed: 1 };

export function generatedExamples(rows: number): Promise<string> {
  const sample = [...generateExamples({ ...EXAMPLES, rows: 100 })].join("");
  const version = createHash("sha256").update(sample).digest("hex").slice(0, 8);
  return cached(`generated-examples-${rows}-${version}.csv`, (path) =>
    writeFile(path, generateExamples({ ...EXAMPLES, rows })),
  );
}
