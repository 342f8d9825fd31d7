// Ways in which a program could be written for the release. All must go on compiling, with declarations emitted.
import {
  asc,
  avg,
  column,
  count,
  type Dataset,
  defineJob,
  desc,
  type Job,
  joinByDistance,
  max,
  min,
  openLake,
  range,
  readCsv,
  rows,
  type SortKey,
  type Sql,
  type slope,
  sql,
  sum,
  table,
  type Write,
  withBounds,
  z,
} from "shoal";
import { type JobTestResult, testJob } from "shoal/testing";

declare const name: string, names: string[], either: boolean;

// One variable for datasets of different columns
let numbers = range("id", 3);
numbers = numbers.select({ twice: sql`id * 2` });
numbers = numbers.select("twice", "TWICE");
let given = rows({ a: "int" }, [{ a: null }]);
given = readCsv("a.csv", { columns: { b: "int" } });
given.orderBy("b");
let mapped = given.mapBatches({ input: { b: "int" }, output: { c: "int" }, run() {} });
mapped = mapped.withColumns({ d: "c" });
mapped.select("d");
names.reduce((so, one) => so.withColumns({ [one]: "id" }), range("id", 3)).select("added");
const list = [range("a", 1)];
list.push(range("b", 1), table("t"));
(either ? range("a", 1) : range("b", 1)).select("a");
let bounded = withBounds(given);
bounded = bounded.select({ left: "min_x" });
bounded.drop("left");

// One variable for different expressions
let total = count();
total = sum("a").where(sql`b`);
let expression = column("a");
expression = sql`b`;
let key = asc("a");
key = desc(column("b"));
const totals = { n: count("a"), least: min("a") };
totals.n = max("b");
[avg("a")].push(count());
given.orderBy(key, expression, total).aggregate(totals);

// Functions as values
names.map(table)[0]?.select("a");
given.orderBy(...names.map(column), ...names.map(sum), ...names.map(count), ...names.map((one) => desc(one)));
const open: (name: string) => Dataset = table;
const helper: (operand: string | Sql) => Sql = either ? min : sum;
[sum, avg, min, max, count].map((each) => each("a").where(helper("b")));
({ sum, count, min })[either ? "sum" : "count"]("a");
(either ? asc : desc)("a");
open("t")[either ? "select" : "drop"]("a");
given[either ? "select" : "withColumns"]({ a: "b" });
given.select.apply(given, names);
given.groupBy.bind(given)("a").aggregate({});

// Options that are worked out
given.join(numbers, either ? { on: "a" } : { on: ["a", "b"], type: "left" });
given.window(either ? { orderBy: ["a"] } : { orderBy: [desc("b")], partitionBy: ["c"] }, {});
given.writeTable("t", either ? { partitionBy: ["a"] } : { mode: "upsert", key: ["b"], partitionBy: ["c"] });
given.select(...(either ? ["a"] : []), { ...(either ? { b: "a" } : {}) } as Record<string, string>);
readCsv("a.csv", either ? { columns: { a: "int" } } : { columns: { a: "string" }, header: false });

// Generic helpers, and explicit type arguments
export function pick<Name extends string, Rows extends Dataset>(from: Rows, ...picked: Name[]) {
  return from
    .select(...picked)
    .orderBy(...picked.map((one) => desc(one)))
    .union(from)
    .join(from, { on: picked });
}
export function extend<Columns extends Record<string, Sql>>(from: Dataset, columns: Columns) {
  return from.withColumns(columns).groupBy(columns).aggregate(columns);
}
export function sources<Name extends string>(one: Name, columns: Record<Name, "int">): Dataset[] {
  return [
    table(one).select("a"),
    range(one, 1).select("a"),
    rows(columns, []).select("a"),
    readCsv("a", { columns }).select("a"),
  ];
}
export function copy<Columns extends Record<string, "int">>(columns: Columns) {
  return table("t")
    .mapBatches({ input: columns, output: columns, run() {} })
    .select("a");
}
export function jobFor<Name extends string>(one: Name) {
  return defineJob({ name: one, build: () => table(one).writeTable(one) });
}
rows<"a" | "b">({ a: "int", b: "string" }, [{ a: 1, b: null }]);
given.mapBatches<{ a: "int" }, { b: "int" }>({
  input: { a: "int" },
  output: { b: "int" },
  run: ({ columns }, task) => task.emit({ b: columns.a }),
});
given.mapGroups<{ k: "int" }, { a: "int" }, { b: "int" }, Record<never, never>, number>({
  key: { k: "int" },
  input: { a: "int" },
  output: { b: "int" },
  setup: () => 1,
  run: ({ key }, task) => task.emit({ b: [key.k + task.state] }),
});

// Types that were not exported, reached through those that were
const joining: Parameters<Dataset["join"]>[1] = { on: "a", type: "left" };
const writing: Parameters<Dataset["writeTable"]>[1] = { mode: "append", partitionBy: ["a"] };
const adding: Parameters<Dataset["withColumns"]>[0] = { b: "a" };
const reading: Parameters<typeof readCsv>[1] = { columns: { a: "int" } };
const declaring: Parameters<typeof rows>[0] = { a: "int" };
const mapping: Parameters<Dataset["mapBatches"]>[0] = { input: { a: "int" }, output: { b: "int" }, run() {} };
const nearby: Parameters<typeof joinByDistance>[2] = { within: 1, right: ["a", "b"] };
given.join(numbers, joining).withColumns(adding).mapBatches(mapping).writeTable("t", writing);
joinByDistance(readCsv("a", reading), rows(declaring, []), nearby);
rows({ a: declaring.a ?? "int" }, []);
const results: [
  ReturnType<typeof table>,
  ReturnType<typeof range>,
  ReturnType<typeof slope>,
  ReturnType<Dataset["select"]>,
] = [given, given, given, given];
for (const result of results) result.select("a");
const counted: ReturnType<typeof count> = sum("a");
const byHand: Sql = { kind: "sql", parts: counted.parts };
const sorted: SortKey = { ...desc(byHand), nullsFirst: true };
given.orderBy(sorted);

// Jobs
const params = z.object({ n: z.number() });
export const first = defineJob({ name: "first", build: () => range("id", 3).writeTable("a") });
export const second = defineJob({ name: "second", build: () => [given.writeTable("b"), given.writeTable("c")] });
export const third = defineJob<typeof params, string>({
  name: "third",
  params,
  inspect: async () => "a",
  build: ({ n }, fact) => (n > 0 ? given.writeTable(fact) : []),
});
const renamed = defineJob({ ...third, name: "renamed" });
let job = first;
job = second;
const jobs: Job[] = [job, renamed];
const writes = [range("id", 1).writeTable("a")];
writes.push(given.writeTable("b"));
const built: Write | readonly Write[] = first.build({}, undefined);
const annotated: Job<typeof params, undefined> = { name: "annotated", params, build: () => built };
await openLake("lake").run(jobs[0] ?? annotated, { n: 1 });

let result: JobTestResult = await testJob(first, { tables: { given } });
result = await testJob<typeof params, string>(third, { params: { n: 1 } });
export const { tables } = await testJob(first);
[tables.a?.[0]?.id as string, tables.other?.[0]?.[name], result.tables[name]];

// Exports whose types are inferred
export const exported = {
  numbers,
  mapped,
  bounded,
  expression,
  key,
  writes,
  grouped: given.groupBy("a"),
  text: sql`a`,
};
