import { setTimeout as sleep } from "node:timers/promises";
import { desc, range, rows, sql } from "shoal";
import { expect, test } from "vitest";
import { newLake } from "../support/lake.js";

const lake = newLake();

const EVERY_TYPE = {
  flag: "boolean",
  small: "int",
  large: "bigint",
  single: "float",
  real: "double",
  day: "date",
  moment: "timestamp",
  text: "string",
  bytes: "binary",
  ints: "int[]",
  floats: "float[]",
  doubles: "double[]",
} as const;

const typed = range("id", 5000).select({
  flag: sql`id % 2 = 0`,
  small: sql`-id::INTEGER`,
  large: sql`id + (1::BIGINT << 60)`,
  single: sql`(id / 4)::FLOAT`,
  real: sql`id / 3`,
  day: sql`DATE '1969-12-01' + id::INTEGER`,
  moment: sql`TIMESTAMP '2013-01-01' + to_milliseconds(id)`,
  text: sql`repeat('ñ🐟' || chr(0), id % 9)`,
  bytes: sql`encode(repeat('b', id % 20))`,
  ints: sql`range(id % 4)::INTEGER[]`,
  floats: sql`[id, 0.5]::FLOAT[]`,
  doubles: sql`[id / 7]`,
});

test("strings of every length and width cross both ways, among nulls", async () => {
  const text = sql`if(id % 7 = 0, NULL, repeat(['a', 'ñ', '🐟', chr(0), 'xy'][id % 5 + 1], id % 17))`;
  const columns = { id: "bigint", text: "string?" } as const;
  const copied = range("id", 5000)
    .withColumns({ text })
    .mapBatches({ input: columns, output: columns, run: (batch, task) => task.emit(batch.columns) });
  await lake.write(copied.where(sql`text IS NOT DISTINCT FROM ${text}`).writeTable("strings"));
  expect(await lake.query("SELECT count(*) AS same FROM strings")).toEqual([{ same: 5000 }]);
});

test("every type reaches code as a typed array, and comes back unchanged", async () => {
  const classes = new Set<string>();
  const copied = typed.mapBatches({
    input: EVERY_TYPE,
    output: EVERY_TYPE,
    run({ columns }, task) {
      classes.add([...Object.values(columns), columns.floats[0]].map((values) => values?.constructor.name).join());
      task.emit(columns);
    },
  });
  await lake.write([typed.writeTable("before"), copied.writeTable("after")]);
  expect([...classes]).toEqual([
    "Uint8Array,Int32Array,BigInt64Array,Float32Array,Float64Array,Int32Array,Float64Array,Array,Array,Array,Array,Array,Float32Array",
  ]);
  expect(await lake.query("FROM after")).toEqual(await lake.query("FROM before"));
});

test("with ?, every type may be null", async () => {
  const names = Object.keys(EVERY_TYPE);
  const nullable = Object.fromEntries(Object.entries(EVERY_TYPE).map(([name, type]) => [name, `${type}?` as const]));
  const holes = range("hole", 2)
    .join(typed.where(sql`small > -1500`), { type: "left", where: sql`hole = 0` })
    .select(...names)
    .orderBy(desc("small", { nulls: "first" }));
  const copied = holes.mapBatches({
    input: nullable,
    output: nullable,
    run: ({ columns }, task) => task.emit(columns),
  });
  await lake.write([holes.writeTable("before"), copied.writeTable("after")]);
  const after = await lake.query("FROM after");
  expect(Object.values(after[0] ?? {})).toEqual(names.map(() => null));
  expect(after).toEqual(await lake.query("FROM before"));
});

test("mapGroups gets all the rows of each key, in order, with a broadcast table, state and counters", async () => {
  const series = range("id", 90_000).select({ key: sql`'k' || id % 3`, step: sql`(id * 7919 % 90001)::INTEGER` });
  const summaries = series.repartition({ partitions: 3 }).mapGroups({
    key: { key: "string" },
    orderBy: [desc("step")],
    input: { step: "int" },
    broadcast: {
      names: {
        rows: rows({ key: "string", name: "string" }, [{ key: "k1", name: "first" }]),
        columns: { key: "string", name: "string" },
      },
    },
    output: { name: "string", rows: "int", falling: "boolean" },
    setup: ({ names }) => new Map(names.columns.key.map((key, row) => [key, names.columns.name[row]])),
    run({ key, length, columns: { step } }, task) {
      const falling = step.every((value, row) => row === 0 || value < (step[row - 1] ?? 0));
      task.emit({ name: [task.state.get(key.key) ?? key.key], rows: [length], falling: [Number(falling)] });
      task.count("groups");
    },
    finish: (task) => task.count("tasks"),
  });
  const { counters, stages } = await lake.write(summaries.writeTable("summaries"), { partitions: 4 });
  expect(await lake.query("FROM summaries ORDER BY name")).toEqual(
    ["first", "k0", "k2"].map((name) => ({ name, rows: 30_000, falling: true })),
  );
  expect(counters).toEqual({ groups: 3, tasks: stages.find((stage) => stage.label.includes("mapGroups"))?.tasks });
});

test("an emitted array may be used again", async () => {
  const counted = range("id", 1).mapBatches({
    input: {},
    output: { value: "int", list: "int[]" },
    run(_, task) {
      const value = new Int32Array(1);
      for (value[0] = 0; value[0] < 3; value[0]++) task.emit({ value, list: [value] });
    },
  });
  await lake.write(counted.writeTable("counted"));
  expect(await lake.query("FROM counted")).toEqual([0, 1, 2].map((value) => ({ value, list: [value] })));
});

test("a large output reaches its tables in portions, whole and in order", async () => {
  const long = range("id", 40).mapGroups({
    key: { id: "int" },
    input: {},
    output: { id: "int", values: "float[]" },
    run: ({ key }, task) => task.emit({ id: [key.id], values: [new Float32Array(600_000).fill(key.id)] }),
  });
  const odd = long.reject({ even: sql`id % 2 = 0` }).select("id");
  const sums = long.select("id", { total: sql`list_sum("values")` });
  const { outputs, counters } = await lake.write([sums.writeTable("sums"), odd.writeTable("odd")]);
  expect([outputs, counters]).toMatchObject([[{ rows: 40, files: 3 }, { rows: 20 }], { even: 20 }]);
  expect(await lake.query("FROM sums")).toEqual(Array.from({ length: 40 }, (_, id) => ({ id, total: id * 600_000 })));
});

test("with oneAtATime, no two tasks overlap", async () => {
  const events: string[] = [];
  const slow = range("id", 3)
    .repartition({ partitions: 3 })
    .mapBatches({
      oneAtATime: true,
      input: { id: "int" },
      output: { id: "int" },
      async run({ columns }, task) {
        events.push("start");
        await sleep(200);
        events.push("end");
        task.emit(columns);
      },
    });
  await lake.write(slow.writeTable("slow"), { workers: 3 });
  expect(events.join()).toBe("start,end,start,end,start,end");
});

test.each([
  [{ a: [1.5], b: ["x"] }, 'output column "a" is declared as int, and was given 1.5'],
  [{ a: [null], b: ["x"] }, 'output column "a" is declared as int, and was given null'],
  [{ a: [1], b: [2] }, 'output column "b" is declared as string, and was given 2'],
  [{ a: [1, 2], b: ["x"] }, "the output columns differ in length: a has 2, b has 1"],
  [{ a: [1] }, 'the output has no array for column "b"'],
])("output that does not fit its declaration is refused: %j", async (columns, message) => {
  const bad = range("id", 1).mapBatches({
    input: {},
    output: { a: "int", b: "string" },
    run: (_, task) => task.emit(columns as never),
  });
  await expect(lake.write(bad.writeTable("bad"))).rejects.toThrow(`mapBatches: ${message}`);
});

test.each([
  [sql`NULL::INTEGER`, 'column "value" holds a null. Declare it as "int?"'],
  [sql`0.5`, 'column "value" is DECIMAL(2,1), and is declared as int'],
])("input that does not fit its declaration is refused: %#", async (value, message) => {
  const bad = range("id", 1)
    .select({ value })
    .mapBatches({ input: { value: "int" }, output: { value: "int" }, run: ({ columns }, task) => task.emit(columns) });
  await expect(lake.write(bad.writeTable("bad"))).rejects.toThrow(message);
});

test("a value that cannot be handed over, deep in the input, fails the run and does not end it early", async () => {
  const bad = range("id", 900_000)
    .select({ value: sql`if(id = 800000, 1::BIGINT << 40, id)` })
    .mapBatches({ input: { value: "int" }, output: { value: "int" }, run: ({ columns }, task) => task.emit(columns) });
  await expect(lake.write(bad.writeTable("bad"))).rejects.toThrow("out of range");
});

test("a portion that outgrows its memory keeps its place among those that do not", async () => {
  const sizes = [10, 3_200_000, 3000];
  const numbers = range("id", 1).mapBatches({
    input: { id: "int" },
    output: { n: "double" },
    async run(_, task) {
      let next = 0;
      for (const size of sizes) {
        task.emit({ n: new Float64Array(size).map(() => next++) });
        await task.flush();
      }
    },
  });
  await lake.write(numbers.writeTable("portions"), { memory: 512 * 2 ** 20 });
  const found = await lake.query(
    "SELECT count(*)::INT AS rows, bool_and(n = place) AS ordered FROM (SELECT n, row_number() OVER () - 1 AS place FROM portions)",
  );
  expect(found).toEqual([{ rows: 3_203_010, ordered: true }]);
});
