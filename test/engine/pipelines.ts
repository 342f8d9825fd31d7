import fc from "fast-check";
import { asc, avg, count, type Dataset, desc, max, min, sql, sum } from "shoal";

/** One query, written twice. Every pipeline has the columns k (any numeric type), s, x and n, so all compose. */
export interface Pipeline {
  dataset: Dataset;
  query: string;
}

type Unary = (input: Pipeline) => Pipeline;
const step =
  (shoal: (rows: Dataset) => Dataset, plain: (from: string) => string): Unary =>
  ({ dataset, query }) => ({ dataset: shoal(dataset), query: plain(`(${query})`) });

const ALL = ["k", "s", "x", "n"];

// Doubles stay multiples of a quarter, so that their sums are exact in any order.
export const UNARY = {
  above: step(
    (rows) => rows.where(sql`x > ${1.5}`),
    (from) => `FROM ${from} WHERE x > 1.5`,
  ),
  between: step(
    (rows) => rows.where(sql`k BETWEEN ${-1} AND 1 OR s = ${"é"}`),
    (from) => `FROM ${from} WHERE k BETWEEN -1 AND 1 OR s = 'é'`,
  ),
  nulls: step(
    (rows) => rows.where(sql`k IS NULL OR n IN ${[0, 2]}`),
    (from) => `FROM ${from} WHERE k IS NULL OR n IN (0, 2)`,
  ),
  keyAbove: step(
    (rows) => rows.where(sql`k > 0`, sql`s >= 'a'`),
    (from) => `FROM ${from} WHERE k > 0 AND s >= 'a'`,
  ),
  none: step(
    (rows) => rows.where(sql`n > 1e15`),
    (from) => `FROM ${from} WHERE n > 1e15`,
  ),
  swap: step(
    (rows) => rows.select({ k: "n", n: sql`k::BIGINT` }, "x", "s"),
    (from) => `SELECT n AS k, k::BIGINT AS n, x, s FROM ${from}`,
  ),
  compute: step(
    (rows) => rows.withColumns({ s: sql`left(s || ${"'✓"}, 3)`, x: sql`x * 2` }),
    (from) => `SELECT k, left(s || '''✓', 3) AS s, x * 2 AS x, n FROM ${from}`,
  ),
  constant: step(
    (rows) => rows.select({ k: sql`1`, s: sql`'c'`, x: sql`0.5::DOUBLE`, n: sql`7` }),
    (from) => `SELECT 1 AS k, 'c' AS s, 0.5::DOUBLE AS x, 7 AS n FROM ${from}`,
  ),
  explode: step(
    (rows) => rows.withColumns({ n: sql`unnest([n, 1])` }),
    (from) => `SELECT k, s, x, unnest([n, 1]) AS n FROM ${from}`,
  ),
  reject: step(
    (rows) => rows.reject({ odd: sql`n % 2 = 1`, big: sql`x > 2` }),
    (from) => `FROM ${from} WHERE (n % 2 = 1 OR x > 2) IS NOT TRUE`,
  ),
  distinct: step(
    (rows) => rows.distinct(),
    (from) => `SELECT DISTINCT * FROM ${from}`,
  ),
  group: step(
    (rows) => rows.groupBy("k").aggregate({ s: max("s"), x: sum("x"), n: sql`(${sum("n")} + ${count()})::BIGINT` }),
    (from) => `SELECT k, max(s) AS s, sum(x) AS x, (sum(n) + count(*))::BIGINT AS n FROM ${from} GROUP BY k`,
  ),
  groupByDouble: step(
    (rows) => rows.groupBy("x", "s").aggregate({ k: min("k"), n: sql`floor(${avg("n")} + 0.001)::BIGINT` }),
    (from) => `SELECT x, s, min(k) AS k, floor(avg(n) + 0.001)::BIGINT AS n FROM ${from} GROUP BY x, s`,
  ),
  exact: step(
    (rows) =>
      rows
        .groupBy("s", { k: sql`k::INTEGER % 2` })
        .aggregate({ x: sql`${count().where(sql`x > 0`)}::DOUBLE`, n: sql`${sum("n").where(sql`n < 3`)}::BIGINT` }),
    (from) =>
      `SELECT s, k::INTEGER % 2 AS k, (count(*) FILTER (x > 0))::DOUBLE AS x, (sum(n) FILTER (n < 3))::BIGINT AS n FROM ${from} GROUP BY 1, 2`,
  ),
  holistic: step(
    (rows) => rows.groupBy("s").aggregate({ k: sql`count(DISTINCT k)`, x: max("x"), n: sql`quantile_disc(n, 0.5)` }),
    (from) => `SELECT s, count(DISTINCT k) AS k, max(x) AS x, quantile_disc(n, 0.5) AS n FROM ${from} GROUP BY s`,
  ),
  total: step(
    (rows) => rows.aggregate({ k: count("k"), s: min("s"), x: sum("x"), n: count() }),
    (from) => `SELECT count(k) AS k, min(s) AS s, sum(x) AS x, count(*) AS n FROM ${from}`,
  ),
  rank: step(
    (rows) =>
      rows.window({ partitionBy: ["s"], orderBy: [desc("x", { nulls: "first" })] }, { n: sql`rank()`, k: count("k") }),
    (from) =>
      `SELECT count(k) OVER w AS k, s, x, rank() OVER w AS n FROM ${from} WINDOW w AS (PARTITION BY s ORDER BY x DESC NULLS FIRST)`,
  ),
  running: step(
    (rows) => rows.window({ orderBy: ["n"], frame: sql`RANGE BETWEEN 1 PRECEDING AND CURRENT ROW` }, { x: sum("x") }),
    (from) => `SELECT k, s, sum(x) OVER (ORDER BY n RANGE BETWEEN 1 PRECEDING AND CURRENT ROW) AS x, n FROM ${from}`,
  ),
  top: step(
    (rows) => rows.orderBy(desc("x"), ...ALL).limit(7),
    (from) => `FROM ${from} ORDER BY x DESC NULLS LAST, k, s, n LIMIT 7`,
  ),
  sortThenLimit: step(
    (rows) =>
      rows
        .orderBy(asc("s", { nulls: "first" }), ...ALL)
        .where(sql`n IS DISTINCT FROM 1`)
        .limit(9),
    (from) => `FROM ${from} WHERE n IS DISTINCT FROM 1 ORDER BY s NULLS FIRST, k, x, n LIMIT 9`,
  ),
  deal: step(
    (rows) => rows.repartition({ partitions: 3 }),
    (from) => `FROM ${from}`,
  ),
  dealByKey: step(
    (rows) => rows.repartition({ by: ["k"] }),
    (from) => `FROM ${from}`,
  ),
  batches: step(
    (rows) =>
      rows.mapBatches({
        input: { k: "double?", s: "string?", x: "double?", n: "bigint?" },
        output: { k: "double?", s: "string?", x: "double?", n: "bigint?" },
        run: ({ columns }, task) => task.emit({ ...columns, x: columns.x.map((x) => (x === null ? null : x + 1)) }),
      }),
    (from) => `SELECT k::DOUBLE AS k, s, x + 1 AS x, n FROM ${from}`,
  ),
  groups: step(
    (rows) =>
      rows.mapGroups({
        key: { k: "double?" },
        orderBy: ["s"],
        input: { s: "string?" },
        output: { k: "double?", s: "string?", x: "double", n: "int" },
        run: ({ key, columns, length }, task) =>
          task.emit({ k: [key.k], s: [columns.s[0] ?? null], x: [0.25], n: [length] }),
      }),
    (from) => `SELECT k::DOUBLE AS k, min(s) AS s, 0.25::DOUBLE AS x, count(*) AS n FROM ${from} GROUP BY k`,
  ),
} satisfies Record<string, Unary>;

export const JOINS = ["inner", "left", "full", "semi", "anti"] as const;

/** Conditions on a join's left `n` and `k`, and its right `m`: in the join itself, or on the rows that it gives. */
export const FILTERS = {
  none: {},
  pair: { inJoin: sql`n <= m`, plain: "l.n <= r.n" },
  constants: { inJoin: sql`n > -2 AND m < 2 AND k >= 0`, plain: "l.n > -2 AND r.n < 2 AND l.k >= 0" },
  after: {
    after: sql`(n < 0 AND m > 0) OR (n > 1 AND m = 1)`,
    plain: "(l.n < 0 AND r.n > 0) OR (l.n > 1 AND r.n = 1)",
  },
};

export type Shape =
  | { leaf: 0 | 1 }
  | { unary: keyof typeof UNARY; input: Shape }
  /** With no `right`, the left side is used twice. */
  | {
      binary: "union" | (typeof JOINS)[number];
      key: "k" | "s" | "x";
      filter: keyof typeof FILTERS;
      left: Shape;
      right?: Shape;
    };

export const shapes: fc.Arbitrary<Shape> = fc.letrec<{ shape: Shape }>((tie) => ({
  shape: fc.oneof(
    { maxDepth: 3, depthSize: "large" },
    { weight: 1, arbitrary: fc.record({ leaf: fc.constantFrom(0, 1) }) },
    {
      weight: 5,
      arbitrary: fc.record({
        unary: fc.constantFrom(...(Object.keys(UNARY) as (keyof typeof UNARY)[])),
        input: tie("shape"),
      }),
    },
    {
      weight: 3,
      arbitrary: fc.record({
        binary: fc.constantFrom("union", ...JOINS),
        key: fc.constantFrom("k", "s", "x"),
        filter: fc.constantFrom("none", "none", "pair", "constants", "after"),
        left: tie("shape"),
        right: fc.option(tie("shape"), { nil: undefined, freq: 4 }),
      }),
    },
  ),
})).shape;

export function build(shape: Shape, leaves: readonly [Pipeline, Pipeline]): Pipeline {
  if ("leaf" in shape) return leaves[shape.leaf];
  if ("unary" in shape) return UNARY[shape.unary](build(shape.input, leaves));
  const left = build(shape.left, leaves);
  const right = shape.right ? build(shape.right, leaves) : left;
  const { binary: type, key } = shape;
  if (type === "union")
    return { dataset: left.dataset.union(right.dataset), query: `(${left.query}) UNION ALL BY NAME (${right.query})` };

  const other = right.dataset.select(key, { m: "n" });
  const { inJoin, after, plain } = FILTERS[shape.filter];
  const joined = left.dataset.join(other, { type, on: key, where: inJoin });
  const from = `(${left.query}) AS l ${type} JOIN (${right.query}) AS r ON l.${key} = r.${key} AND ${inJoin ? plain : "true"}`;
  if (type === "semi" || type === "anti") return { dataset: joined, query: `SELECT l.* FROM ${from}` };
  const columns = ["k", "s", "x"].map((name) =>
    name === key && type === "full" ? `coalesce(l.${name}, r.${name}) AS ${name}` : `l.${name}`,
  );
  return {
    dataset: (after ? joined.where(after) : joined).select("k", "s", "x", { n: sql`coalesce(m, n)` }),
    query: `SELECT ${columns}, coalesce(r.n, l.n) AS n FROM ${from} WHERE ${after ? plain : "true"}`,
  };
}
