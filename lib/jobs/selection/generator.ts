import { Random } from "../random.js";

export interface ExampleOptions {
  readonly rows: number;
  readonly features: number;
  readonly classes: number;
  readonly seed: number;
}

const CLUSTERS_A_CLASS = 4;
/** About how far apart two clusters are, in deviations, whatever the number of features. They overlap a little. */
const SEPARATION = 5;
const ROWS_A_CHUNK = 4096;

/** CSV in which each class is a few Gaussian clusters. More rows add to the same first ones. */
export function* generateExamples({ rows, features, classes, seed }: ExampleOptions): Generator<string> {
  const random = new Random(seed);
  const spread = SEPARATION / Math.sqrt(2 * features);
  const clusters = Array.from({ length: classes * CLUSTERS_A_CLASS }, (_, at) => ({
    label: `c${(at % classes) + 1}`,
    centre: Array.from({ length: features }, () => spread * random.normal()),
  }));
  yield `${Array.from({ length: features }, (_, at) => `x${at + 1},`).join("")}class\n`;
  for (let written = 0; written < rows; written += ROWS_A_CHUNK) {
    let chunk = "";
    for (let row = Math.min(ROWS_A_CHUNK, rows - written); row > 0; row--) {
      const { label, centre } = random.pick(clusters);
      for (const middle of centre) chunk += `${decimal(middle + random.normal())},`;
      chunk += `${label}\n`;
    }
    yield chunk;
  }
}

/** With four decimals, several times as fast as `toFixed`. */
function decimal(value: number): string {
  const size = Math.round(Math.abs(value) * 10_000);
  return `${value < 0 && size > 0 ? "-" : ""}${Math.floor(size / 10_000)}.${String(10_000 + (size % 10_000)).slice(1)}`;
}
