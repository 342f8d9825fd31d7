import { column, count, query, range, sql } from "shoal";
import { describe, expect, test } from "vitest";
import { newComparison, parquetOf, SPREAD } from "../support/beside-duckdb.js";
import { newLake } from "../support/lake.js";
import { raw } from "../support/raw-sql.js";

const compare = newComparison();
const lake = newLake();
const { rows, from } = await parquetOf(
  `SELECT id, ['a', 'A', 'b c', 'B c', 'it''s'][id % 5 + 1] AS word, 9007199254740990 + id AS long,
     (id * 0.25)::DECIMAL(38, 30) AS fine, if(id = 0, 1e30, id)::DECIMAL(38, 0) AS wide
   FROM range(40) AS ids(id)`,
);

test.each(["generate_subscripts([id, id], 1)", "regexp_split_to_table(word, ' ')"])(
  "%s makes its rows though nothing reads its column",
  (call) =>
    compare(
      rows()
        .withColumns({ item: raw(call) })
        .aggregate({ n: count() }),
      `SELECT count(item) AS n FROM (SELECT ${call} AS item FROM ${from})`,
    ),
);

test("a tuple is a key", () =>
  compare(
    rows().groupBy({ pair: sql`(id % 2, word)` }).aggregate({ n: count() }).select({ word: sql`pair[2]`, n: "n" }),
    `SELECT word, count(*) AS n FROM ${from} GROUP BY id % 2, word`,
  ));

test("a name is found in any letter case, and a new column replaces one of another case", () =>
  compare(
    rows()
      .withColumns({ ID: sql`Id + 100` })
      .where(sql`id > 130`)
      .groupBy("WORD")
      .aggregate({ Top: sql`max(iD)` })
      .orderBy("top"),
    `SELECT word, max(id) + 100 AS top FROM ${from} WHERE id > 30 GROUP BY word`,
  ));

test("many columns, which are typed together, each keep their own type and their own error", async () => {
  const values = ["id + 1", "id / 2", "word || 'x'", "id > 3", "[id]", "id::TINYINT", "1.50", "word = 'a'", "id + 1"];
  const adding = (all: string[]) =>
    all.reduce((wide, value, at) => wide.withColumns({ [`c${at}`]: raw(value) }), rows().select("id", "word"));
  const list = [...values, "c0 * 2"].map((value, at) => `${value} AS c${at}`);
  await compare(adding([...values, "c0 * 2"]), `SELECT id, word, ${list} FROM ${from}`, {});
  for (const [wrong, message] of [
    ["word + 1", "+(VARCHAR, INTEGER_LITERAL)"],
    ["id +", "syntax error"],
    ["nope", "nope"],
  ])
    await expect(lake.write(adding([...values, wrong]).writeTable("no"))).rejects.toThrow(message);
});

describe("a collation", () => {
  test("holds in a comparison, a join and a sort", async () => {
    const others = rows().select({ other: "word" });
    await compare(
      rows()
        .join(others, { where: sql`word COLLATE nocase = other` })
        .where(sql`word COLLATE nocase = 'A'`)
        .aggregate({ n: count() }),
      "SELECT 16 * 16 AS n",
    );
    await compare(
      rows().orderBy(sql`word COLLATE nocase`, "id").limit(10).select("id"),
      `SELECT id FROM ${from} ORDER BY word COLLATE nocase, id LIMIT 10`,
    );
  });

  test("is refused by name in a dataset's column", () =>
    expect(lake.write(rows().select({ word: sql`word COLLATE nocase` }).distinct().writeTable("no"))).rejects.toThrow(
      "a column cannot keep COLLATE nocase",
    ));

  test("is kept in SQL", () => {
    const select = (table: string) => `SELECT count(*) AS n FROM ${table} GROUP BY word COLLATE nocase`;
    return compare(query(raw(select("words")), { words: rows() }), select(from));
  });
});

test("decimal keys that no type holds together are compared exactly", () =>
  compare(
    rows()
      .select("fine")
      .join(rows().select("wide"), { on: { fine: "wide" } })
      .select("wide"),
    "SELECT range AS wide FROM range(1, 10)",
  ));

describe("a union", () => {
  test("takes a type that holds both sides", () =>
    compare(
      rows()
        .select({ n: "long" })
        .union(rows().select({ n: sql`0.5` }))
        .select({ n: sql`n::VARCHAR` }),
      `SELECT long || '.0' AS n FROM ${from} UNION ALL SELECT '0.5' FROM ${from}`,
    ));

  test("fails on a value that it would round, and on no other", async () => {
    const halves = rows().select({ n: sql`id / 2` });
    await expect(lake.write(rows().select({ n: "long" }).union(halves).writeTable("no"))).rejects.toThrow(
      /the value 900719925474\d+ of column "n" \(BIGINT\) would be rounded as DOUBLE/,
    );
    await compare(
      rows().select({ n: "id" }).union(halves),
      `SELECT id AS n FROM ${from} UNION ALL SELECT id / 2 FROM ${from}`,
    );
  });
});

describe("an IN list", () => {
  const many = Array.from({ length: 2000 }, (_, at) => at);

  test.each([
    ["of whole numbers and a float", "long", [9007199254740993n, 0.5]],
    ["of whole numbers and a null", "id", [1, null, 7]],
    ["of many numbers", "id", [...many.map((at) => at * 3 - 30), 2 ** 40]],
    ["of many long numbers", "long", many.map((at) => 9007199254740991n + BigInt(at * 2))],
    ["of many numbers, and then a null and a float", "id", [...many.map((at) => at * 3), null, 1.5]],
    ["of many texts", "word", [...many.map((at) => `${at}', ']`), "it's", "b c"]],
  ])("%s matches what it does in DuckDB", async (_, name, list) => {
    for (const condition of [sql`${column(name)} IN ${list}`, sql`${column(name)} NOT IN ${list}`])
      await compare(
        rows().where(condition).select("id"),
        `SELECT id FROM ${from} WHERE ${condition.parts.join("")}`,
        {},
      );
  });

  test("is refused past 250,000 values", async () => {
    const list = Array(250_001).fill(1);
    for (const matches of [rows().where(sql`id IN ${list}`), query(sql`SELECT 1 IN ${list} AS found`)])
      await expect(lake.write(matches.writeTable("no"))).rejects.toThrow("SQL may list 250,000 values");
  });
});

test("now() is one instant, in every task, stage and spelling", async () => {
  const before = Date.now();
  const early = rows().select("id", { at: sql`epoch_ms(now())` });
  const late = early.repartition({ by: ["id"] }).select({ at: sql`epoch_ms(current_timestamp)` });
  const inSql = query(sql`SELECT epoch_ms(get_current_timestamp()) AS "at"`);
  await lake.write(early.select("at").union(late, inSql).distinct().writeTable("instants"), SPREAD);
  const instants = (await lake.query("FROM instants")).map(({ at }) => Number(at));
  expect(instants).toHaveLength(1);
  expect(instants[0]).toBeGreaterThanOrEqual(before);
});

test("a plan with too many columns in all is refused", () => {
  let wide = range("id", 1).select(Object.fromEntries(Array.from({ length: 5000 }, (_, at) => [`c${at}`, "id"])));
  for (let step = 0; step < 100; step++) wide = wide.countAs("rows");
  return expect(lake.write(wide.writeTable("no"))).rejects.toThrow("a job's operators may have 500,000 columns in all");
});
