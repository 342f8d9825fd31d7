import { join } from "node:path";
import { count, desc, query, range, readCsv, readFiles, readParquet, rows, sql, sum, table } from "shoal";
import { describe, expect, test } from "vitest";
import { ingested } from "../formats/support.js";
import { duckdb, quoted } from "../support/duckdb.js";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";

const SPREAD = { partitions: 3, broadcastSize: 0 };

const orders = rows({ id: "int", shipping: "struct<country:string,to:struct<zip:int?>?>?", tags: "map<string,int>" }, [
  { id: 1, shipping: { country: "es", to: { zip: 36201 } }, tags: { gift: 1 } },
  { id: 2, shipping: { country: "es", to: {} }, tags: new Map([["gift", 2]]) },
  { id: 3, shipping: { country: "pt" }, tags: {} },
  { id: 4, shipping: null, tags: { "it's": 0 } },
]);

async function parquet(select: string) {
  const path = join(newFolder(), "in.parquet");
  await duckdb(`COPY (${select}) TO ${quoted(path)} (ROW_GROUP_SIZE 8192)`);
  return path;
}

describe("a declared type", () => {
  test("may be a struct or a map, in rows() and of a table", async () => {
    const lake = newLake();
    await lake.write(orders.writeTable("t"));
    expect(await lake.query("SELECT shipping::VARCHAR AS s, tags::VARCHAR AS m FROM t ORDER BY id")).toEqual([
      { s: "{'country': es, 'to': {'zip': 36201}}", m: "{gift=1}" },
      { s: "{'country': es, 'to': {'zip': NULL}}", m: "{gift=2}" },
      { s: "{'country': pt, 'to': NULL}", m: "{}" },
      { s: null, m: "{'it\\'s'=0}" },
    ]);
    const copy = (shipping: `struct<${string}>`) => lake.write(table("t", { columns: { shipping } }).writeTable("u"));
    expect((await copy("struct<To: struct<zip: int>>")).outputs[0]?.rows).toBe(4);
    await expect(copy("struct<to:struct<zip:bigint>>")).rejects.toThrow(/is declared with a column "shipping"/);
    await expect(copy("struct<city:string>")).rejects.toThrow(/is declared with a column "shipping"/);
  });

  test.each([
    ["struct<a:int", {}, /expected > at its end/],
    ["struct<a:int,A:int>", {}, /two fields are named A/],
    ["struct<a:integer>", {}, /"integer" is not a column type/],
    ["map<int[],int>", {}, /a map's key is a scalar/],
    ["struct<a:int>", { a: 1, b: 2 }, /v is given a field "b"/],
    ["struct<a:struct<b:int>>", { a: {} }, /v.a is given no field "b"/],
  ])("%s is refused with %o", (type, v, message) => {
    expect(() => rows({ v: type as "struct<>" }, [{ v }] as never)).toThrow(message);
  });

  const TYPE = "struct<E-mail:string,total:decimal(30,2),seen:array<timestamp>,n:map<int,struct<ok:boolean>>>";
  const schema = () => newFile("schema.json", JSON.stringify({ s: TYPE }));
  const shown = "SELECT s::VARCHAR AS s FROM t ORDER BY id";

  test("in --schema reads JSON exactly, and so does a later append", async () => {
    const first = `{"id":1,"s":{"total":1234567890123456789012.50,"E-mail":"a \\"7\\" 8","seen":["2024-03-25T10:00:00+01:00",null],"n":{"7":{"ok":true},"8":null}}}`;
    const { lake } = await ingested(newFile("a.jsonl", `${first}\n{"id":2,"s":null}\n`), { schema: schema() });
    await ingested(newFile("b.csv", `id,s\n3,"{""E-mail"": ""12""}"\n`), { mode: "append" }, SPREAD, lake);
    expect((await lake.query(shown)).map(({ s }) => s)).toEqual([
      `{'e_mail': 'a "7" 8', 'total': 1234567890123456789012.50, 'seen': ['2024-03-25 09:00:00', NULL], 'n': {7={'ok': true}, 8=NULL}}`,
      null,
      "{'e_mail': 12, 'total': NULL, 'seen': NULL, 'n': NULL}",
    ]);
  });

  test("in --schema makes a bad row of JSON that it would change", async () => {
    const bad = ['{"other":1}', '{"total":1.234}', '{"seen":["soon"]}', '{"n":{"x":null}}', '{"n":{"1":{"ok":7}}}'];
    bad.push('{"total":1,"Total":2}', '{"E-mail":{"a":1}}', "[1]", '"text"');
    const input = newFile("a.jsonl", [...bad, "{}"].map((s, id) => `{"id":${id},"s":${s}}\n`).join(""));
    await expect(ingested(input, { schema: schema() })).rejects.toThrow(/line 1: column s: .* is not JSON that fits/);
    const { rows: kept } = await ingested(input, { schema: schema(), onBadRow: "skip" });
    expect(kept.map(({ id }) => id)).toEqual([bad.length]);
  });

  test("converts a Parquet file's struct, and drops no field of it", async () => {
    const input = await parquet("SELECT 1 AS id, {total: 5, \"E-mail\": 'a'} AS s");
    const { lake } = await ingested(input, { schema: schema() });
    expect(await lake.query(shown)).toEqual([{ s: "{'e_mail': a, 'total': 5.00, 'seen': NULL, 'n': NULL}" }]);
    const fewer = newFile("schema.json", '{ "s": "struct<total:int>" }');
    await expect(ingested(input, { schema: fewer })).rejects.toThrow(/has a field E-mail, which its type/);
  });

  test("in readCsv takes a cell of JSON", async () => {
    const lake = newLake();
    const input = newFile("a.csv", 'id,s\n1,"{""a"": [1, 2]}"\n');
    await lake.write(readCsv(input, { columns: { id: "int", s: "map<string,int[]>" } }).writeTable("t"));
    expect(await lake.query(shown)).toEqual([{ s: "{a=[1, 2]}" }]);
  });
});

describe("a UDF", () => {
  const TYPE =
    "struct<n:bigint,price:decimal(38,2)?,at:timestamp_us,day:date,raw:binary,v:float[]?,words:string?[],by:map<string,struct<x:double>?>>?";

  test("gives back every nested value as it took it, over many chunks", async () => {
    const lake = newLake();
    const given = range("i", 5000).select("i", {
      s: sql`if(i % 7 = 0, NULL, {
        n: i + 9007199254740992, price: if(i % 3 = 0, NULL, (i || '12345678901234567890.25')::DECIMAL(38,2)),
        "at": make_timestamp(i - 2500), day: DATE '2024-01-01' + i::INT, raw: unhex(md5(i::VARCHAR)),
        v: if(i % 5 = 0, NULL, [i, 'nan'::FLOAT]), words: list_transform(range(i % 9), lambda n: nullif(repeat('é', n * 2), '')),
        "by": MAP {'__proto__': {x: i / 3}, (i::VARCHAR): NULL}})`,
    });
    const columns = { i: "bigint", s: TYPE } as const;
    const same = given.mapBatches({ input: columns, output: columns, run: (batch, task) => task.emit(batch.columns) });
    await lake.write([given.writeTable("given"), same.writeTable("same")]);
    const [expected, actual] = await Promise.all(
      ["given", "same"].map((name) => lake.query(`SELECT s::VARCHAR AS s FROM ${name} ORDER BY i`)),
    );
    expect(expected).toHaveLength(5000);
    expect(actual).toEqual(expected);
  });

  test("takes objects, Maps and exact text, and only the fields that it declares", async () => {
    const lake = newLake();
    const seen: unknown[] = [];
    const run = await lake.write(
      orders
        .where(sql`id = 1`)
        .withColumns({ price: sql`1.5`, when: sql`{t: TIMESTAMP '1970-01-01 00:00:00.0019'}` })
        .mapGroups({
          key: { shipping: "struct<country:string>", "shipping.to.zip": "int" },
          input: { tags: "map<string,bigint>", price: "decimal(5,2)", when: "struct<t:timestamp>" },
          output: { total: "decimal(5,2)", s: "struct<ok:boolean,no:int?,m:map<string,decimal(3,1)>>[]" },
          run({ key, columns }, task) {
            seen.push(key, columns);
            task.emit({ total: ["3.10"], s: [[{ ok: true, m: { a: 0.5 } }]] });
          },
        })
        .writeTable("t"),
      SPREAD,
    );
    expect(seen).toEqual([
      { shipping: { country: "es" }, "shipping.to.zip": 36201 },
      { tags: [new Map([["gift", 1n]])], price: ["1.50"], when: [{ t: 1 }] },
    ]);
    expect(run.warnings).toEqual([expect.stringContaining("column when: times were cut")]);
    expect(await lake.query("SELECT total::VARCHAR AS total, s::VARCHAR AS s FROM t")).toEqual([
      { total: "3.10", s: "[{'ok': true, 'no': NULL, 'm': {a=0.5}}]" },
    ]);
  });

  test.each([
    ["decimal(5,2)", "1.234", /"v" is declared as decimal\(5,2\), and was given "1.234"/],
    ["decimal(5,2)", 0.1 + 0.2, /was given 0.30000000000000004/],
    ["decimal(5,2)", 1000, /was given 1000/],
    ["struct<a:int>", { a: 1.5 }, /"v.a" is declared as int, and was given 1.5/],
    ["struct<a:int>", {}, /"v" has no field "a"/],
    ["map<string,int>", [], /"v" is declared as map<string,int>/],
  ])("may not give a %s the value %o", async (type, value, message) => {
    const output = { v: type as "int" };
    const given = range("i", 1).mapBatches({
      input: {},
      output,
      run: (_, task) => task.emit({ v: [value as number] }),
    });
    await expect(newLake().write(given.writeTable("t"))).rejects.toThrow(message);
  });

  test.each([
    [{ shipping: "struct<to:struct<zip:int>?>?" }, /"shipping.to.zip" holds a null. Declare it as "int\?"/],
    [{ shipping: "struct<city:string>?" }, /is declared as struct<city:string>\?. Cast it first/],
    [{ price: "decimal(5,1)" }, /"price" is DECIMAL\(3,2\), and is declared as decimal\(5,1\)/],
  ] as const)("may not take %o", async (input, message) => {
    const given = orders.withColumns({ price: sql`1.25` }).mapBatches({ input, output: { n: "int" }, run() {} });
    await expect(newLake().write(given.writeTable("t"))).rejects.toThrow(message);
  });
});

describe("a field", () => {
  test.each([{}, SPREAD])("is named by its path, with %o", async (options) => {
    const lake = newLake();
    const countries = rows({ code: "string", name: "string" }, [{ code: "pt", name: "Portugal" }]);
    const byCountry = ["shipping.country"] as const;
    await lake.write(
      [
        orders.select("id", "shipping.to.zip").dropNulls("shipping.to.zip").writeTable("zips"),
        orders
          .groupBy(...byCountry)
          .aggregate({ n: count(), gifts: sum("tags.gift") })
          .writeTable("totals"),
        orders
          .join(countries, { on: { "shipping.country": "code" } })
          .drop("shipping", "tags")
          .writeTable("joined"),
        orders
          .dropDuplicates(byCountry, { prefer: [desc("tags.gift")] })
          .drop("shipping", "tags")
          .writeTable("firsts"),
        orders.window({ partitionBy: byCountry }, { n: count() }).drop("shipping", "tags").writeTable("sizes"),
        orders
          .withColumns({ "shipping.country": sql`'own'` })
          .select(...byCountry)
          .distinct()
          .writeTable("whole"),
      ],
      options,
    );
    const all = (name: string) => lake.query(`FROM ${name} ORDER BY ALL`);
    expect(await all("zips")).toEqual([{ id: 1, shipping_to_zip: 36201 }]);
    expect(await all("totals")).toEqual([
      { shipping_country: "es", n: 2, gifts: 3 },
      { shipping_country: "pt", n: 1, gifts: null },
      { shipping_country: null, n: 1, gifts: null },
    ]);
    expect(await all("joined")).toEqual([{ id: 3, code: "pt", name: "Portugal" }]);
    expect(await all("firsts")).toEqual([{ id: 2 }, { id: 3 }, { id: 4 }]);
    expect(await all("sizes")).toEqual([2, 2, 1, 1].map((n, at) => ({ id: at + 1, n })));
    expect(await all("whole")).toEqual([{ shipping_country: "own" }]);
    await expect(lake.write(orders.select("shipping.city").writeTable("t"))).rejects.toThrow(/"city"/);
  });

  test("is all that is fetched of its struct", async () => {
    const path = await parquet(`SELECT i, if(i % 10 = 0, NULL, {note: sha256(i::VARCHAR), n: i % 3,
      "to": if(i % 4 = 0, NULL, {zip: i % 5, street: sha256((-i)::VARCHAR)}), tags: [i % 2]}) AS s FROM range(30000) t(i)`);
    const lake = newLake();
    await lake.write(readParquet(path).writeTable("t"));
    const bytesRead = async (text: string, source: ReturnType<typeof readFiles>, options = {}) => {
      const { stages } = await lake.write(
        query(sql(Object.assign([text], { raw: [text] })), { given: source }).writeTable("u"),
        options,
      );
      const expected = await duckdb(
        `WITH given AS (FROM ${quoted(path)}) SELECT a::INT AS a, b::INT AS b FROM (${text}) ORDER BY ALL`,
      );
      expect(await lake.query("FROM u ORDER BY ALL")).toEqual(expected);
      expect(await lake.query(`FROM (${text.replaceAll("given", "t")}) ORDER BY ALL`)).toEqual(expected);
      return stages.reduce((total, stage) => total + stage.bytesRead, 0);
    };
    const whole = await bytesRead("SELECT s.n AS a, count(s) AS b FROM given GROUP BY 1", table("t"));
    const few = "SELECT s.to.zip AS a, sum(s.tags[1]) AS b FROM given WHERE s.n > 0 GROUP BY 1";
    for (const source of [table("t"), readParquet(path), readFiles(path)])
      expect(await bytesRead(few, source, { ...SPREAD, splitSize: 10_000 })).toBeLessThan(whole / 4);
    const aliased = `SELECT x.n AS a, count(y.s.to) AS b FROM (SELECT i, s AS x FROM given UNION ALL SELECT i, s FROM given)
      JOIN given y USING (i) GROUP BY 1`;
    await bytesRead(aliased, readFiles(path));
  });

  test("that only some files have is null in the others, and keeps its value where their types differ", async () => {
    const lake = newLake();
    const paths = [
      await parquet("SELECT {a: 1, pad: 'x'} AS s"),
      await parquet("SELECT {pad: 'y', a: 2.5::DOUBLE} AS s"),
      await parquet("SELECT {pad: 'z'} AS s"),
    ];
    await lake.write(readFiles(paths).select({ a: "s.a" }).writeTable("t"));
    expect(await lake.query("FROM t ORDER BY ALL")).toEqual([{ a: 1 }, { a: 2.5 }, { a: null }]);
  });
});
