import { join } from "node:path";
import { count, mergeInto, range, readFiles, rows, sql, table } from "shoal";
import { describe, expect, test } from "vitest";
import { newSqlLake, SPREAD } from "../sql/support.js";
import { newFile, newFolder } from "../support/files.js";

const failure = (run: Promise<unknown>) =>
  run.then(
    () => "it succeeded",
    (error) => error.message as string,
  );
const people = (...values: [number | null, string | null, number?][]) =>
  rows(
    { id: "int?", email: "string?", seq: "int" },
    values.map(([id, email, seq = 0]) => ({ id, email, seq })),
  );
const uniqueEmail = { one_email: { unique: "email" } };

describe.each([
  ["in one task", {}],
  ["spread", { ...SPREAD, splitSize: 1024 }],
])("%s", (_, options) => {
  test("a row check counts and shows the rows that fail or are null, and no table is published", async () => {
    const lake = newSqlLake();
    const lines = Array.from({ length: 1000 }, (_, id) => `${id},${id === 999 ? "" : id % 250 === 7 ? -1 : 5}`);
    const sales = readFiles(newFile("sales.csv", `id,price\n${lines.join("\n")}\n`));
    const writes = (warn: boolean) => [
      range("n", 3).writeTable("other"),
      sales
        .check({ paid: sql`price > 0`, has_id: sql`id >= 0` }, { warn })
        .where(sql`id < 100`)
        .aggregate({ sales: count() })
        .writeTable("totals"),
    ];
    const text = `check paid failed: 5 of 1,000 rows do not meet it\n${[7, 257, 507].map((id) => `  {"id":${id},"price":-1}`).join("\n")}`;
    expect(await failure(lake.write(writes(false), options))).toBe(`${text}\nNothing was published`);
    expect(await lake.tables()).toEqual([]);
    expect((await lake.write(writes(true), options)).warnings).toEqual([text]);
    expect(await lake.query("FROM totals")).toEqual([{ sales: 100 }]);
  });

  test("unique looks at the rows that the table keeps, in every mode", async () => {
    const lake = newSqlLake();
    const write = (given, more) =>
      failure(lake.write(given.writeTable("t", { checks: uniqueEmail, ...more }), options));
    const repeated = (email: string) => `1 value of (email) has more than one row\n  {"email":"${email}","count(*)":2}`;
    expect(await write(people([1, "a"], [2, "a"]), {})).toContain(repeated("a"));
    expect(await write(people([1, "a", 5], [2, "b"], [3, null], [4, null]), { partitionBy: ["id"] })).toBe(
      "it succeeded",
    );
    for (const more of [
      { mode: "append" },
      { mode: "overwrite-partitions" },
      { mode: "upsert", key: ["id"] },
      { replaceWhere: sql`id = 2` },
    ]) {
      expect(await write(people([2, "a"]), more)).toContain(repeated("a"));
      expect(await write(people([2, "b"]), more)).toContain(more.mode === "append" ? repeated("b") : "it succeeded");
    }
    // The table's row for 1 is preferred, and so keeps its email.
    const upsert = { mode: "upsert", key: ["id"], prefer: [sql`-seq`], deleteWhere: sql`seq = 99` };
    expect(await write(people([1, "z"], [9, "a"]), upsert)).toContain(repeated("a"));
    expect(await write(people([1, "b"]), upsert)).toBe("it succeeded");
    expect(await write(people([1, "a", 99], [9, "a"]), upsert)).toBe("it succeeded");

    const merge = (given) =>
      mergeInto("t", given, {
        on: "id",
        whenMatched: [{ update: "all" }],
        whenNotMatched: [{ insert: "all" }],
        checks: { ...uniqueEmail, two: { rowCount: { max: 2 } } },
      });
    expect(await failure(lake.write(merge(people([2, "a"])), options))).toContain(repeated("a"));
    await lake.write(merge(people([2, "a"], [9, "b"])), options);
    expect(await lake.query("SELECT id, email FROM t WHERE email NOTNULL ORDER BY id")).toEqual([
      { id: 2, email: "a" },
      { id: 9, email: "b" },
    ]);
  });

  test("an append's checks leave out the files that it skips, and the rows that it replaces", async () => {
    const lake = newSqlLake();
    const folder = newFolder();
    const checks = { one: { unique: "id" }, few: { rowCount: { min: 1, max: 2 } }, clean: { maxRejects: 0.4 } };
    const given = readFiles(folder).reject({ negative: sql`id < 0` });
    const load = () => failure(lake.write(given.writeTable("t", { mode: "append", checks }), options));
    newFile("a.csv", "id,v\n1,a\n2,a\n-1,a\n", folder);
    expect([await load(), await load()]).toEqual(["it succeeded", "it succeeded"]);
    newFile("b.csv", "id,v\n3,b\n-1,b\n", folder);
    expect(await load()).toContain("check clean of t failed: 1 of 2 rows (50%) has been rejected, where it allows 40%");
    newFile("b.csv", "id,v,w\n3,b,1\n4,b,1\n", folder);
    expect(await load()).toBe("it succeeded");
    newFile("b.csv", "id,v,w\n4,c,1\n", folder);
    expect(await load()).toBe("it succeeded");
    newFile("c.csv", "id,v\n2,c\n5,c\n6,c\n", folder);
    expect(await load()).toMatch(/one of t failed: 1 value.*few of t failed: 3 rows, where it allows at most 2/s);
  });

  test("a share of rejects takes in malformed records, and only those on the way to its own write", async () => {
    const lake = newSqlLake();
    const file = (good: number, bad: number) =>
      readFiles(newFile("f.csv", `id,v\n${"1,2\n".repeat(good)}-1,2\n${"1,2,3\n".repeat(bad)}`), { onBadRow: "skip" });
    const write = (name: string, given) =>
      given
        .reject({ negative: sql`id < 0` })
        .aggregate({ all: count() })
        .writeTable(name, { checks: { clean: { maxRejects: 0.01, warn: true } } });
    const { warnings } = await lake.write([write("a", file(990, 9)), write("b", file(980, 19))], options);
    expect(warnings.filter((text) => text.startsWith("check"))).toEqual([
      expect.stringMatching(/check clean of b failed: 20 of 1,000 rows \(2%\) have been rejected.*\n.*1,2,3/),
    ]);
  });

  test("references sees a table as the job leaves it, and passes a null", async () => {
    const lake = newSqlLake();
    await lake.write(people([1, "a"]).writeTable("people"));
    const orders = (references) =>
      rows({ buyer: "bigint?" }, [{ buyer: 1 }, { buyer: 2 }, { buyer: 2 }, { buyer: null }]).writeTable("orders", {
        checks: { known: { references, on: { buyer: "id" } } },
      });
    expect(await failure(lake.write(orders("people"), options))).toContain(
      'check known of orders failed: 2 rows have no match in people, by (buyer)\n  {"buyer":2}',
    );
    const more = people([2, "b"]).writeTable("people", { mode: "append" });
    expect(await failure(lake.write([orders(table("people")), more], options))).toContain("2 rows have");
    await lake.write([orders("people"), more], options);
  });
});

test("fresh goes by the newest row of the table, also when nothing has arrived", async () => {
  const lake = newSqlLake();
  const ago = (hours: number) => new Date(Date.now() - hours * 3_600_000).toISOString().slice(0, 19);
  const load = (file: string, within: string) =>
    failure(
      lake.write(readFiles(file).writeTable("t", { mode: "append", checks: { recent: { fresh: "seen", within } } })),
    );
  const [old, recent] = ["2020-01-01 00:00:00", ago(2)].map((time) => newFile("f.csv", `id,seen\n1,${time}\n`));
  expect(await load(old, "3 hours")).toMatch(
    /column seen has no value within the last 3 hours.*"2020-01-01 00:00:00"/s,
  );
  expect(await load(recent, "3 hours")).toBe("it succeeded");
  expect(await load(old, "3 hours")).toBe("it succeeded");
  expect(await load(recent, "1 hour")).toContain("check recent of t failed");
});

test("of two appends at once that bring one key, one fails", async () => {
  const lake = newSqlLake();
  const append = (email: string) =>
    lake.write(people([1, email]).writeTable("t", { mode: "append", checks: uniqueEmail }));
  for (const email of ["a", "b"]) {
    const ends = await Promise.all([failure(append(email)), failure(append(email))]);
    expect(ends.sort()).toEqual([expect.stringContaining("check one_email of t failed"), "it succeeded"]);
  }
  expect(await lake.query("SELECT email FROM t ORDER BY 1")).toEqual([{ email: "a" }, { email: "b" }]);
});

test("a script declares every kind, on what it writes and on its views", async () => {
  const lake = newSqlLake();
  const input = newFile("f.csv", "id,buyer,price,day\n1,1,5,2020-01-01\n1,7,50,2020-01-02\n1,2,3,4,5\n");
  const script = (warn: string) => `
    CREATE OR REPLACE TABLE buyers AS SELECT 1 AS id;
    CREATE TEMP VIEW given AS FROM read_files($input, on_bad_row = 'skip');
    CREATE OR REPLACE TABLE orders AS FROM given;
    CHECK TABLE given (CHECK (given.buyer < 5) ${warn});
    CHECK TABLE orders (
      CONSTRAINT cheap CHECK (price <= $most) ${warn},
      UNIQUE (id) ${warn},
      FOREIGN KEY (buyer) REFERENCES buyers (id) ${warn},
      ROW COUNT BETWEEN 3 AND $most ${warn},
      REJECTS <= 10% ${warn},
      FRESH (day) WITHIN INTERVAL 2 DAY ${warn},
      CONSTRAINT fine ROW COUNT = 2
    )`;
  const heads = [
    "check (given.buyer < 5) of given failed: 1 of 2 rows does not meet it",
    "check cheap of orders failed: 1 of 2 rows does not meet it",
    "check UNIQUE (id) of orders failed: 1 value of (id) has more than one row",
    "check FOREIGN KEY (buyer) REFERENCES buyers (id) of orders failed: 1 row has no match in buyers, by (buyer)",
    "check ROW COUNT BETWEEN 3 AND $most of orders failed: 2 rows, where it needs at least 3",
    "check REJECTS <= 10% of orders failed: 1 of 3 rows (33.3%) has been rejected",
    "check FRESH (day) WITHIN INTERVAL 2 DAY of orders failed: column day has no value within the last 2 day",
  ].map((head) => expect.stringContaining(head));
  const checksIn = (lines: readonly string[]) => lines.filter((line) => line.startsWith("check"));
  expect(checksIn((await failure(lake.sql(script(""), { input, most: "9" }))).split("\n"))).toEqual(heads);
  expect(await lake.tables()).toEqual([]);
  expect(checksIn((await lake.sql(script("WARN"), { input, most: "9" }, SPREAD)).warnings)).toEqual(heads);
  expect(
    await failure(lake.sql("UPDATE orders SET price = -price WHERE buyer = 7; CHECK TABLE orders (CHECK (price > 5))")),
  ).toContain("1 of 1 row does not");
});

test("a check that cannot be made is refused", async () => {
  const lake = newSqlLake();
  for (const [check, message] of [
    ["CHECK (id)", "job.sql:2:16: check (id): the condition is INTEGER, not true or false"],
    ["UNIQUE (di)", 'there is no column "di"'],
    ["FRESH (id) WITHIN '1 day'", "column id is INTEGER, and not a date or a time"],
    ["FRESH (day) WITHIN 'soon'", '"soon" is not a length of time'],
    ["REJECTS <= 1%", "no row can be rejected"],
    ["ROW COUNT BETWEEN 5 AND 1", "no count is from 5 to 1"],
    ["FOREIGN KEY (id) REFERENCES nobody", "there is no table nobody"],
    ["PRIMARY KEY (id)", "expected CHECK, UNIQUE"],
  ])
    expect(
      await failure(lake.sql(`CREATE TABLE t AS SELECT 1 AS id, today() AS day;\nCHECK TABLE t (${check})`)),
    ).toContain(message);
  expect(await failure(lake.sql("CREATE TABLE t AS SELECT 1; CHECK TABLE u (UNIQUE (id))"))).toContain(
    "writes no rows to u",
  );
  expect(() => people().writeTable("t", { checks: { a: { unique: "id", rowCount: {} } } })).toThrow(
    "rowCount does not go with unique",
  );
  expect(() => people().check(sql`id > 0`)).toThrow("a check needs a name");
  const files = people([1, "a"], [2, "a"]).writeFiles(join(newFolder(), "a.csv"), { checks: uniqueEmail });
  expect(await failure(lake.write(files))).toContain("1 value of (email)");
});
