import {
  alterTable,
  compactTable,
  count,
  type Dataset,
  deleteFrom,
  desc,
  dropTable,
  type Lake,
  mergeInto,
  type RunOptions,
  range,
  rollbackTable,
  rows,
  sql,
  sum,
  table,
  updateTable,
  type Write,
} from "shoal";
import { expect } from "vitest";

export interface Sale {
  id: number;
  day: string;
  amount: number;
}
export type Tables = Record<string, object[]>;

export const COLUMNS = { id: "int", day: "string", amount: "int" } as const;

const sales = (first: number, length: number, salt: number): Sale[] =>
  Array.from({ length }, (_, at) => ({
    id: first + at,
    day: (first + at) % 2 === 0 ? "mon" : "tue",
    amount: (at * salt) % 97,
  }));

/** The table starts with `earlier` and `b`, in shared files. The file that held `earlier` then gets the rows of `a`. */
export const earlier = sales(0, 40, 7);
export const FILES = { a: sales(20, 130, 11), b: sales(200, 30, 13), c: sales(300, 10, 17) };
export const OLD = [...earlier, ...FILES.b];

/** A job, and in plain JavaScript what it must do. */
export interface Scenario {
  build(read: (...files: (keyof typeof FILES)[]) => Dataset): Write | Write[];
  after(held: Sale[]): Tables & { sales?: Sale[] };
  /** How many rows it counts as `seen`. */
  seen?: number;
  /** What is done to the table first, and the rows that it then has. */
  prepare?: { writes: Write[]; held: Sale[] };
  /** A vacuum beside it must keep the table's history. */
  needsHistory?: boolean;
  tuning?: RunOptions;
  check?(lake: Lake): Promise<void>;
}

const { a, b, c } = FILES;
const partitioned = { partitionBy: ["day"] };
const without = (held: Sale[], gone: Sale[]) => held.filter((sale) => !gone.includes(sale));

export const SCENARIOS: Record<string, Scenario> = {
  overwrite: {
    build: (read) => read("a", "c").writeTable("sales", partitioned),
    after: () => ({ sales: [...a, ...c] }),
    seen: a.length + c.length,
  },
  append: {
    build: (read) => read("a", "c").writeTable("sales", { mode: "append" }),
    after: (held) => ({ sales: [...without(held, earlier), ...a, ...c] }),
    seen: a.length + c.length,
  },
  "overwrite-partitions": {
    build: (read) => read("a").where(sql`day = 'mon'`).writeTable("sales", { mode: "overwrite-partitions" }),
    after: (held) => ({ sales: [...held.filter(({ day }) => day !== "mon"), ...a.filter(({ day }) => day === "mon")] }),
    seen: a.length,
  },
  upsert: {
    build: (read) => read("a").writeTable("sales", { mode: "upsert", key: ["id"], prefer: [desc("amount")] }),
    after(held) {
      const bestLast = [...held, ...a].sort((one, other) => one.amount - other.amount);
      return { sales: [...new Map(bestLast.map((sale) => [sale.id, sale])).values()] };
    },
    seen: a.length,
  },
  "upsert of nothing new": {
    build: (read) => read("b").writeTable("sales", { mode: "upsert", key: ["id"] }),
    after: (held) => ({ sales: held }),
    seen: b.length,
  },
  "join and sort": {
    build: (read) =>
      read("a").join(table("sales"), { type: "anti", on: "id", broadcast: false }).orderBy("id").writeTable("sales"),
    after: (held) => ({ sales: a.filter(({ id }) => !held.some((sale) => sale.id === id)) }),
    seen: a.length,
  },
  // Each try at a task draws different random numbers, so the tables agree only if the whole run used the same try.
  "several tables": {
    build(read) {
      const drawn = read("a").withColumns({ lot: sql`(random() * 1e6)::INT` });
      const totals = { sales: sql`${count()}::INT`, lots: sum("lot") };
      return [
        drawn.groupBy("day").aggregate(totals).writeTable("days"),
        drawn.withColumns({ third: sql`id % 3` }).groupBy("third").aggregate(totals).writeTable("thirds"),
        drawn.drop("lot").writeTable("sales", { mode: "append" }),
        // Published by the commit straight from the first stage, long after the others have taken its output.
        drawn.select("id", "lot").writeTable("lots"),
      ];
    },
    after: (held) => ({
      days: ["mon", "tue"].map((day) => ({ day, sales: a.filter((sale) => sale.day === day).length })),
      thirds: [0, 1, 2].map((third) => ({ third, sales: a.filter(({ id }) => id % 3 === third).length })),
      sales: [...without(held, earlier), ...a],
      lots: a.map(({ id }) => ({ id })),
    }),
    seen: a.length,
    async check(lake) {
      const totals = await lake.query(
        "SELECT sum(lots) FROM days UNION SELECT sum(lots) FROM thirds UNION SELECT sum(lot) FROM lots",
      );
      expect(totals, "the tables come from different tries at one task").toHaveLength(1);
    },
  },
};

/** One side is small enough to broadcast and the other is not, which is known only once they have been made. */
export const RUN_TIME_CHOICES: Scenario = {
  build(read) {
    const ids = (from: number, to: number, step: number) =>
      range("n", 1).select({ id: sql`unnest(range(${from}, ${to}, ${step}))::INT` });
    return read("a")
      .join(ids(0, 100, 2), { type: "semi", on: "id" })
      .join(ids(0, 3000, 3), { type: "anti", on: "id" })
      .writeTable("sales", partitioned);
  },
  tuning: { broadcastSize: 8000 },
  after: () => ({ sales: a.filter(({ id }) => id < 100 && id % 2 === 0 && id % 3 > 0) }),
  seen: a.length,
};

const isFirst = ({ id }: Sale) => id < 10;

export const EDITS: Record<string, Scenario> = {
  delete: {
    build: () => deleteFrom("sales", { where: sql`id < 10` }),
    after: (held) => ({ sales: held.filter((sale) => !isFirst(sale)) }),
  },
  update: {
    build: () => updateTable("sales", { set: { day: sql`'wed'` }, where: sql`id < 10` }),
    after: (held) => ({ sales: held.map((sale) => (isFirst(sale) ? { ...sale, day: "wed" } : sale)) }),
  },
  merge: {
    build: (read) =>
      mergeInto("sales", read("a"), {
        on: "id",
        whenMatched: [{ update: "all" }],
        whenNotMatched: [{ insert: "all" }],
        whenNotMatchedBySource: [{ where: sql`id < 10`, delete: true }],
      }),
    after: (held) => ({
      sales: [...held.filter((sale) => !isFirst(sale) && !a.some(({ id }) => id === sale.id)), ...a],
    }),
    seen: a.length,
  },
  replace: {
    build: (read) => read("c").writeTable("sales", { replaceWhere: sql`id BETWEEN 210 AND 400` }),
    after: (held) => ({ sales: [...held.filter(({ id }) => id < 210 || id > 400), ...c] }),
    seen: c.length,
  },
  alter: {
    build: () => alterTable("sales", { widen: { amount: "double" } }),
    after: (held) => ({ sales: held }),
  },
  compact: {
    prepare: {
      writes: [a, c].map((more) => rows(COLUMNS, more).writeTable("sales", { mode: "append" })),
      held: [...OLD, ...a, ...c],
    },
    build: () => compactTable("sales"),
    after: (held) => ({ sales: held }),
  },
  rollback: {
    prepare: { writes: [rows(COLUMNS, c).writeTable("sales", partitioned)], held: c },
    build: () => rollbackTable("sales", { to: 1 }),
    after: () => ({ sales: OLD }),
    needsHistory: true,
  },
  rename: {
    build: () => alterTable("sales", { rename: { id: "other", amount: "id", other: "amount" } }),
    after: (held) => ({ sales: held.map(({ id, day, amount }) => ({ id: amount, day, amount: id })) }),
  },
  widen: {
    build: (read) =>
      read("c").withColumns({ amount: sql`amount + 0.5::DOUBLE` }).writeTable("sales", { mode: "append" }),
    after: (held) => ({ sales: [...held, ...c.map((sale) => ({ ...sale, amount: sale.amount + 0.5 }))] }),
    seen: c.length,
  },
  "upsert with deletes": {
    build: (read) => read("a").writeTable("sales", { mode: "upsert", key: ["id"], deleteWhere: sql`id < 30` }),
    after: (held) => ({
      sales: [...held.filter(({ id }) => !a.some((sale) => sale.id === id)), ...a.filter(({ id }) => id >= 30)],
    }),
    seen: a.length,
  },
  drop: { build: () => dropTable("sales"), after: () => ({}) },
};

/** Another run, which adds one row to the table in the middle of the commit. */
export const RIVAL_SALE = { id: 999, day: "mon", amount: 1 };
export const rivalWrite = () => rows(COLUMNS, [RIVAL_SALE]).writeTable("sales", { mode: "append" });
