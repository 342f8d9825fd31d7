// The definitions, written plainly and for one process. Only the random draws come from the code under test.
import { lots } from "../../dist/lib/jobs/selection/lots.js";
import { drawTables } from "../../dist/lib/jobs/selection/selectors/lshis.js";
import { Random } from "../../lib/jobs/random.js";

export interface Example {
  row: number;
  label: string;
  numbers: number[];
  colour: string;
}
export type Point = { row: number; label: string; x: number[] };

/** Three overlapping classes of unequal size on a coarse grid, so with many ties and repeats, and some rows with gaps. */
export function sample(count: number) {
  const random = new Random(7);
  const all = Array.from({ length: count }, (_, row) => {
    const kind = random.pick([0, 0, 0, 1, 1, 2]);
    const numbers = [3 * kind + random.below(6), 100 * random.below(8) - 50 * kind, 5];
    return { row, label: ["ant", "bee", "Ñu"][kind], numbers, colour: random.pick(["red", "red", "blue"]) };
  });
  // An outlier and a value of its own: where it is tested, neither may reach the training rows.
  Object.assign(all[40], { numbers: [900, 0, 6], colour: "amber" });
  const gap = (row: number) => ({ 3: "?", 20: "" })[row % 50];
  const line = ({ row, label, numbers: [a, b, c], colour }: Example) =>
    `${gap(row) ?? a},${colour},${b},${c},${label}\n`;
  return {
    csv: `a,colour,b,c,kind\n${all.map(line).join("")}`,
    examples: all.filter(({ row }) => gap(row) === undefined),
  };
}

export function scalerOf(training: Example[]) {
  const colours = [...new Set(training.map(({ colour }) => colour))].sort();
  const columns = training[0].numbers.map((_, at) => training.map(({ numbers }) => numbers[at]));
  const ranges = columns.map((values) => [Math.min(...values), Math.max(...values)]);
  return ({ row, label, numbers, colour }: Example): Point => {
    const scaled = ranges.map(([low, high], at) => (numbers[at] - low) / (high - low || 1));
    return { row, label, x: [...scaled, ...colours.map((own) => Number(own === colour))] };
  };
}

export function neighboursOf<Own extends { row: number; x: ArrayLike<number> }>(x: ArrayLike<number>, among: Own[]) {
  const measured = among.map((point) => {
    let distance = 0;
    for (let at = 0; at < x.length; at++) distance += (x[at] - point.x[at]) * (x[at] - point.x[at]);
    return { point, distance };
  });
  return measured.sort((a, b) => a.distance - b.distance || a.point.row - b.point.row);
}

export function knn({ x }: Point, training: Point[], k = 1) {
  const labels = neighboursOf(x, training)
    .slice(0, k)
    .map(({ point }) => point.label);
  const votes = labels.map((label) => labels.filter((other) => other === label).length);
  return labels[votes.indexOf(Math.max(...votes))];
}

export function lshis(points: Point[], options, trial = 0) {
  const kept = new Set<Point>();
  for (const { directions, offsets } of drawTables(options, trial, points[0].x.length)) {
    const buckets = new Map<string, Point[]>();
    for (const point of points) {
      const product = (hash: number) =>
        point.x.reduce((sum, x, at) => sum + x * directions[hash * point.x.length + at], 0);
      const key = [...offsets].map((offset, hash) => Math.floor((product(hash) + offset) / options.width)).join();
      buckets.set(key, [...(buckets.get(key) ?? []), point]);
    }
    for (const bucket of buckets.values()) {
      for (const point of bucket) {
        const kin = bucket.filter(({ label }) => label === point.label);
        if (kin[0] === point && !(options.filterNoise && kin.length === 1 && bucket.length > 1)) kept.add(point);
      }
    }
  }
  return points.filter((point) => kept.has(point));
}

export function demois(points: Point[], { seed, rounds, alpha, subsetSize, samplePercent }) {
  const [subsetOf, turnOf, lotOf] = ["subset", "turn", "sample"].map((purpose) => lots(seed, purpose));
  const subsets = Math.ceil(points.length / subsetSize);
  const votes = new Map(points.map((point) => [point, 0]));
  for (let round = 0; round < rounds; round++) {
    for (let subset = 0; subset < subsets; subset++) {
      const members = points
        .filter(({ row }) => Math.floor(subsetOf(0, round, row) * subsets) === subset)
        .sort((a, b) => turnOf(0, round, a.row) - turnOf(0, round, b.row));
      const kept = members.slice(0, 1);
      for (let before = 0; before < kept.length; ) {
        before = kept.length;
        for (const point of members) if (!kept.includes(point) && knn(point, kept) !== point.label) kept.push(point);
      }
      for (const point of members) if (!kept.includes(point)) votes.set(point, (votes.get(point) ?? 0) + 1);
    }
  }
  const wanted = Math.ceil((points.length * samplePercent) / 100);
  const tested = points
    .toSorted((a, b) => Number(a.label > b.label) - Number(a.label < b.label) || lotOf(0, a.row) - lotOf(0, b.row))
    .filter((_, at) => Math.floor(((at + 1) * wanted) / points.length) > Math.floor((at * wanted) / points.length));
  const candidates = Array.from({ length: rounds }, (_, t) => points.filter((point) => (votes.get(point) ?? 0) <= t));
  const scores = candidates.map((set) => {
    const error = tested.filter((point) => knn(point, set) !== point.label).length / tested.length;
    return set.length === 0 ? Infinity : alpha * error + ((1 - alpha) * set.length) / points.length;
  });
  return candidates[scores.indexOf(Math.min(...scores))];
}
