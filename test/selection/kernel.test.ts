import { expect, test } from "vitest";
import { Distances } from "../../dist/lib/jobs/selection/neighbours/distances.js";
import { drawTables } from "../../dist/lib/jobs/selection/selectors/lshis.js";
import { Random } from "../../lib/jobs/random.js";
import { neighboursOf } from "./reference.js";

const random = new Random(1);
const distances = new Distances();

/** Each strains the integer screen in another way. */
const VALUES: Record<string, (feature: number) => number> = {
  "spread evenly": () => random.fraction(),
  "on a grid, with ties": () => random.below(3) / 15,
  "all alike": () => 4,
  "nearer than the screen can tell": () => random.below(2) + random.fraction() * 1e-4,
  "far from zero": () => 1e15 + random.below(9),
  "of unlike scales": (feature) => random.normal() * 1000 ** (feature % 4),
  "with outliers": () => random.normal() * random.pick([1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 30, 1e90]),
  "whose squares underflow": () => random.fraction() * 1e-161,
};

const pointsOf = (count: number, width: number, value: (feature: number) => number) =>
  Array.from({ length: count }, (_, row) => ({ row, x: Float64Array.from({ length: width }, (_, at) => value(at)) }));
const bare = (points: { x: Float64Array }[]) => points.map(({ x }) => x);

test.each(Object.entries(VALUES))("neighbours are exact, and ties go to the earlier, for values %s", (_, value) => {
  for (let round = 0; round < 25; round++) {
    const width = random.pick([1, 2, 3, 7, 28]);
    const references = pointsOf(1 + random.below(random.pick([12, 900])), width, value);
    const queries = pointsOf(1 + random.below(14), width, value);
    const k = Math.min(references.length, random.pick([1, 1, 3, 10]));
    const expected = queries.flatMap(({ x }) => neighboursOf(x, references).slice(0, k));
    const found = distances.search(bare(queries), bare(references), k);
    expect([...found.indexes]).toEqual(expected.map(({ point }) => point.row));
    expect([...found.distances]).toEqual(expected.map(({ distance }) => distance));

    const members = queries.map(() => random.pick(references));
    const set = distances.growingSet(bare(references));
    for (const { row } of members) set.add(row);
    expect(references.map(({ row }) => set.nearestTo(row))).toEqual(
      references.map(({ x }) => neighboursOf(x, members)[0].point.row),
    );
  }
});

test("hash functions have standard normal directions, and offsets spread over the width", () => {
  const tables = drawTables({ seed: 1, and: 100, or: 10, width: 3 }, 0, 40);
  const mean = (values: number[], power: number) => values.reduce((sum, x) => sum + x ** power, 0) / values.length;
  const [directions, offsets] = (["directions", "offsets"] as const).map((part) =>
    tables.flatMap((own) => [...own[part]]),
  );
  expect([1, 2, 4].map((power) => mean(directions, power))).toEqual([
    expect.closeTo(0, 1),
    expect.closeTo(1, 1),
    expect.closeTo(3, 0),
  ]);
  expect([Math.min(...offsets), mean(offsets, 1), Math.max(...offsets)].map((x) => x.toFixed(1))).toEqual([
    "0.0",
    "1.5",
    "3.0",
  ]);
});
