import fc from "fast-check";
import { expect, test } from "vitest";
import { newFile } from "../support/files.js";
import { dayAfter, runWavelet } from "./harness.js";
import { referencePower, worstError } from "./reference.js";

const rain = fc.oneof(
  fc.constant(0),
  fc.integer({ min: 1, max: 200_000 }).map((amount) => amount / 1000),
);

/** Several series of some lengths, so that lanes are shared, and one of each of the rest. */
function seriesOf(lengths: readonly number[], seed: number) {
  return lengths.map((length, index) => {
    const values = fc.array(rain, { minLength: length, maxLength: length }).filter((drawn) => new Set(drawn).size > 1);
    return fc.sample(values, { seed: seed + index, numRuns: 1, unbiased: true })[0];
  });
}

async function check(all: number[][], options: { dj?: number; pad?: boolean }) {
  const lines = all.flatMap((series, id) =>
    series.map((value, t) => `${String(id).padStart(3, "0")},${dayAfter("2001-03-04", t)},${value}`),
  );
  const { read } = await runWavelet({
    input: [newFile("series.csv", ["id,day,rain", ...lines].join("\n"))],
    period: "all",
    ...options,
  });
  const rows = await read("power");
  expect(rows.map((row) => row.samples)).toEqual(all.map((series) => series.length));
  for (const [id, { power, scales, samples }] of rows.entries()) {
    expect(power).toHaveLength(scales * samples);
    expect(worstError(power, referencePower(all[id], options)), `${samples} samples`).toBeLessThan(1e-4);
  }
}

test("every length from 4 to 400 is within 1e-4 of a plain float64 DFT", () =>
  check(seriesOf([...Array.from({ length: 397 }, (_, at) => at + 4), 31, 31, 31, 31, 31, 365, 365], 1998), {}));

test("so are large primes", () => check(seriesOf([1009, 2053], 7), {}));

test.each([{ pad: true }, { dj: 0.1 }, { dj: 1, pad: true }])("and with %j", (options) =>
  check(seriesOf([4, 5, 11, 12, 16, 23, 90, 91, 181], 3), options),
);

test("and series that are tiny, huge, far from zero, or at the highest frequency", async () => {
  const [plain] = seriesOf([50], 11);
  const zigzag = plain.map((_, t) => t % 2);
  const all = [
    plain.map((value) => value * 1e-200),
    plain.map((value) => value * 1e200),
    plain.map((value) => value + 1e6),
    zigzag,
  ];
  const lines = all.flatMap((series, id) => series.map((value, t) => `${id},${dayAfter("2001-01-01", t)},${value}`));
  const input = [newFile("series.csv", ["id,day,rain", ...lines].join("\n"))];
  const rows = await (await runWavelet({ input, period: "all", value: "rain" })).read("power");
  for (const [id, series] of [plain, plain, plain, zigzag].entries())
    expect(worstError(rows[id].power, referencePower(series))).toBeLessThan(1e-4);
});
