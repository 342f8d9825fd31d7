import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Dataset, desc, max, min, readFiles, readParquet, sql, table, type Write } from "shoal";
import { quoted } from "../../support/duckdb.js";
import { EVERY_TYPE, pickFrom, raw } from "../../support/every-type.js";
import { newFolder } from "../../support/files.js";
import { digits, FLOATS, NUMBERS } from "../pipelines/combinations.js";
import { DELICATE, Expressions } from "../pipelines/expressions.js";
import type { Dice } from "../support/dice.js";
import { name } from "../support/reference.js";
import { valuesQuery, type World } from "../support/world.js";

/** Runs that leave a table, and what it should then hold. */
export interface History {
  /** For a report. */
  readonly code: string;
  /** Each is a run of its own. */
  writes(target: string): Write[];
  /** Over the table, which is called `written`. Default all of it. */
  readonly check?: string;
  /** Its answer, from the world's tables. */
  readonly query: string;
  readonly ordered?: boolean;
  readonly refusal?: RegExp;
}

type Kind = (dice: Dice, world: World) => Promise<History>;

/** A folder with a file for each query. */
async function filesOf({ reference }: World, queries: readonly string[], extension = "parquet") {
  const folder = newFolder();
  for (const [at, query] of queries.entries())
    await reference.run(`COPY (${query}) TO ${quoted(join(folder, `${at}.${extension}`))}`);
  return folder;
}

/** Each of a table's files in turn. */
export const upserts: Kind = async (dice, world) => {
  const { name: source, columns, files } = dice.pick(world.tables.slice(1));
  const scalars = columns.filter(({ type }) => !/[\])]$/.test(type));
  const [key, ...others] = dice.shuffled(scalars).map((column) => name(column.name));
  const preferred = new Expressions(dice, [{ name: "v", type: "" }]).valueOf(dice.pick(EVERY_TYPE.slice(0, -3)));
  const [keyName, otherName] = dice.shuffled(["rowid", "key"]);
  // With every column in `prefer`, only rows that are alike tie.
  const order = [preferred, "v", otherName];
  const list = {
    [keyName]: `hash(${key}::VARCHAR) % 4`,
    [otherName]: `hash(${others[0]}::VARCHAR) % 3`,
    v: `hash(${others[1]}::VARCHAR) % 9`,
  };
  const items = Object.entries(list).map(([alias, value]) => [alias, `(${value})::INT`]);
  const rows = `SELECT ${items.map(([alias, value]) => `${value} AS ${alias}`)} FROM ${source}`;
  return {
    code: `upserts of each file of (${rows}), by ${keyName}, preferring the greatest ${order}`,
    writes: (target) =>
      files.map((_, at) =>
        readParquet(join(world.folderOf(source), `${at}.parquet`))
          .select(Object.fromEntries(items.map(([alias, value]) => [alias, raw(value)])))
          .writeTable(target, { mode: "upsert", key: [keyName], prefer: order.map((one) => desc(raw(one))) }),
      ),
    query: `FROM (${rows}) QUALIFY row_number() OVER (PARTITION BY ${keyName} ORDER BY ${order.map((one) => `${one} DESC`)}) = 1`,
  };
};

/** No sample is the right one, but each of its rows must be a row of the input, once. */
export const sample: Kind = async (dice, world) => {
  const files = dice.times(1, 2, (file) => `SELECT ${file} * 8 + i AS id, id % 2 AS part FROM range(8) AS t(i)`);
  const folder = await filesOf(world, files);
  const drawn = dice.pick([
    (rows) => rows.where(sql`random() < 0.2`),
    (rows) => rows.withColumns({ luck: sql`random()` }).where(sql`luck < 0.2`),
    (rows) => rows.orderBy(sql`random()`).where(sql`random() < 0.2`),
  ]);
  return {
    code: `${drawn}, of ${files.length} files, into a partitioned table`,
    writes: (target) =>
      dice.times(5, 5, () =>
        drawn(readParquet(folder)).writeTable(target, { partitionBy: ["part"], mode: "append", bySource: false }),
      ),
    check: "SELECT count(*) FILTER (part <> id % 2) AS misplaced, count(*) < 40 AS fewer FROM written",
    query: "SELECT 0::BIGINT AS misplaced, true AS fewer",
  };
};

/** Every row comes out once, whatever it was dealt out by. */
export const randomOrder: Kind = async (dice, world) => {
  const source = dice.pick(world.tables).name;
  const moved = dice.pick([
    (rows) => rows.orderBy(sql`random()`),
    (rows) =>
      rows
        .withColumns({ luck: sql`random()` })
        .repartition({ by: ["luck"] })
        .drop("luck"),
    (rows) => {
      const tagged = rows.withColumns({ luck: sql`uuid()` });
      return tagged.join(tagged.select("luck"), { on: "luck" }).drop("luck");
    },
  ]);
  return {
    code: `${moved}, of ${source}`,
    writes: (target) => [moved(table(source)).writeTable(target)],
    query: `FROM ${source}`,
  };
};

export const differingTypes: Kind = async (dice, world) => {
  const files = dice.some([...NUMBERS, ...FLOATS], 2, 2).map(({ name: type, values }) =>
    valuesQuery(
      [{ name: "n", type }],
      values.map((value) => [value]),
    ),
  );
  const folder = await filesOf(world, files);
  return {
    code: `Parquet files of ${files.join("\nand ")}`,
    writes: (target) => [dice.pick([readFiles, readParquet])(folder).writeTable(target)],
    check: `SELECT ${digits("n")} AS n FROM written`,
    query: files.map((file) => `SELECT ${digits("n")} AS n FROM (${file})`).join(" UNION ALL "),
    refusal: /--schema/,
  };
};

/** A table keeps microseconds, and never rounds up. */
export const fineTimes: Kind = async (dice, world) => {
  const moments = dice.times(
    4,
    4,
    () => `${dice.pick([1969, 2020])}-12-31 23:59:59.${dice.pick(["000001", "999999", "123456"])}`,
  );
  const [type, finer] = dice.pick([
    ["TIMESTAMP", ""],
    ["TIMESTAMP_NS", "999"],
  ]);
  const rowsOf = (type: string, more: string) =>
    valuesQuery(
      [{ name: "moment", type }],
      moments.map((one) => [`'${one}${more}'`]),
    );
  const folder = await filesOf(world, [rowsOf(type, finer)]);
  return {
    code: `a Parquet file of ${rowsOf(type, finer)}`,
    writes: (target) => [readFiles(folder).writeTable(target)],
    query: rowsOf("TIMESTAMP", ""),
  };
};

/** Their plain names are the same, and the second file has them the other way round. */
export const clashingNames: Kind = async (dice, world) => {
  const [a, b] = dice.some(["price $", "price €", "price %", "price"], 2, 2).map(name);
  const files = [`SELECT 1 AS id, 10 AS ${a}, 11 AS ${b}`, `SELECT 2 AS id, 21 AS ${b}, 20 AS ${a}`];
  const extension = dice.pick(["csv", "parquet", "jsonl"]);
  const folder = await filesOf(world, files, extension);
  return {
    code: `${extension} files of ${files.join(" and ")}`,
    writes: (target) => [readFiles(folder).writeTable(target)],
    check: "SELECT count(DISTINCT (x % 10, y % 10)) AS pairings, sum(x + y) AS total FROM written AS t(id, x, y)",
    query: "SELECT 1::BIGINT AS pairings, 62::HUGEINT AS total",
  };
};

/** DuckDB writes no bounds for a row group with NaN, where other writers leave NaN out of them. So it is put in after. */
export const nanOutsideBounds: Kind = async (dice, world) => {
  const rowsWith = (middle: string) => valuesQuery([{ name: "x", type: "DOUBLE" }], [["1"], [middle], ["3"]]);
  const path = join(newFolder(), "nan.parquet");
  await world.reference.run(`COPY (${rowsWith("2.125")}) TO ${quoted(path)} (COMPRESSION uncompressed)`);
  const bytes = readFileSync(path);
  bytes.writeDoubleLE(Number.NaN, bytes.indexOf(Buffer.from(Float64Array.of(2.125).buffer)));
  writeFileSync(path, bytes);
  const condition = `x ${dice.pick([">", ">=", "=", "<>"])} ${dice.pick(["5", "5", "'NaN'::DOUBLE"])}`;
  return {
    code: `a Parquet file of 1, NaN and 3, with the bounds 1 and 3, where ${condition}`,
    writes: (target) => [readParquet(path).where(raw(condition)).writeTable(target)],
    query: `FROM (${rowsWith("'NaN'")}) WHERE ${condition}`,
  };
};

/** DuckDB answers these from a file's bounds, if nothing stands between. */
export const extremes: Kind = async (dice, world) => {
  const typeName = dice.pick(["DOUBLE", "DOUBLE", "FLOAT", "FLOAT", "BIGINT", "TIMESTAMP"]);
  const { name: type, values } = EVERY_TYPE.find((one) => one.name === typeName);
  const rows = valuesQuery(
    [{ name: "x", type }],
    dice.some(values, 2, 3).map((value) => [value]),
  );
  const file = readParquet(await filesOf(world, [rows]));
  const isStored = dice.chance(0.5);
  const extremesOf = (source: Dataset) => source.aggregate({ least: min("x"), most: max("x") });
  return {
    code: `min and max of ${isStored ? "a table" : "a Parquet file"} of ${rows}`,
    writes: (target) =>
      isStored
        ? [file.writeTable(`${target}_source`), extremesOf(table(`${target}_source`)).writeTable(target)]
        : [extremesOf(file).writeTable(target)],
    query: `SELECT min(x) AS "least", max(x) AS most FROM (${rows}) GROUP BY ()`,
  };
};

/** By a key that takes every one of its type's values, and is carried along. */
export const sorted: Kind = async (dice, world) => {
  const { name: type, values } = dice.pick(DELICATE);
  const key = pickFrom(values, type, "i");
  const folder = await filesOf(world, [`SELECT i::INT AS i FROM range(${dice.below(9)}, 24) AS t(i)`]);
  const rows = `(SELECT i, ${key} AS k FROM ${quoted(join(folder, "0.parquet"))})`;
  const keyed = readParquet(folder).withColumns({ k: raw(key) });
  return {
    code: `a sort of ${rows} by k`,
    writes: (target) => [keyed.orderBy("k", "i").select("i", { text: sql`k::VARCHAR` }).writeTable(target)],
    query: `SELECT i, k::VARCHAR AS text FROM (FROM ${rows} ORDER BY k, i)`,
    ordered: true,
  };
};
