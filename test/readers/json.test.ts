import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { ingested, lines, type Params } from "../formats/support.js";
import { newFile, newFolder } from "../support/files.js";

const ROWS = [{ n: 1 }, { n: 2 }];
const read = (content: unknown, params?: Params, name = "in.json") =>
  ingested(newFile(name, typeof content === "string" ? content : JSON.stringify(content, null, 1)), params);

describe("records in a wrapper", () => {
  test.each<[unknown, Params?]>([
    [{ Records: ROWS }],
    [{ shops: ROWS }],
    [{ count: 2, next: 'a"]}', data: ROWS, meta: { data: [{ n: 9 }] } }],
    [{ took: 3, hits: { total: 2, hits: ROWS } }],
    ['{"Records":[{"n":1}]}\n{"Records":[]}{"Records":[{"n":2}]}'],
    [{ id: 7, "a b": { lines: ROWS } }, { records: "a b.lines" }],
    [[{ page: [ROWS[0]] }, { page: [ROWS[1]] }], { records: "$[*].page[*]" }],
    ['{"Item":{"n":1}}\n{"Item":{"n":2}}\n', { records: "Item" }],
  ])("are found in %j", async (content, params) => {
    const { rows, run } = await read(content, params);
    const leavesOut = /"(count|took)"/.test(JSON.stringify(content));
    expect([rows, run.warnings]).toEqual([ROWS, leavesOut ? [expect.stringMatching(/left out.*--records \./)] : []]);
  });

  test("may be far longer than a record, and a bad one has its line", async () => {
    const text = (last: string) =>
      `{"Records":[\n${lines(5000, (n) => `{"n":${n},"pad":"${"x".repeat(1000)}"},`)}${last}]}`;
    const { rows, run } = await ingested(
      newFile("in.json.gz", gzipSync(text('{"n":-1}'))),
      {},
      { splitSize: 10_000 * 8 },
    );
    expect([rows.length, rows[0].n, run.stages.at(1).tasks > 1]).toEqual([5001, -1, true]);
    await expect(read(text("7"))).rejects.toThrow("line 5002: it is not a JSON object");
    await expect(read(`{"id":1,${text("{}").slice(1)}`)).rejects.toThrow("give --records Records");
  });

  test("are not guessed at where the object could be the row", async () => {
    const order = { id: 7, lines: [...ROWS, ...ROWS] };
    const { rows, run } = await read(order);
    expect([rows.length, run.warnings]).toEqual([1, [expect.stringContaining("--records lines")]]);
    expect((await read(order, { records: "." })).run.warnings).toEqual([]);
    await expect(read(order, { records: "rows" })).rejects.toThrow('it has no "rows"');
    await expect(read('{"Records":[{"n":1}]')).rejects.toThrow("cut short");
  });
});

test("objects may share a line", async () => {
  expect((await read('{"n":1}\n{"n":2}{"n":3} {"n":4}\n', {}, "in.jsonl")).rows).toHaveLength(4);
  expect((await read('{"n":"}{"}{"n":"2"}', {}, "in.jsonl")).rows).toEqual([{ n: "2" }, { n: "}{" }]);
});

describe("--nested structs", () => {
  const records = [
    '{"id":1,"who":{"Name":"Ann","age":30},"tags":["a"],"by":{"2024-01":1},"odd":{"a":1},"none":{}}',
    '{"id":2,"who":{"name":"Bo","age":1.5,"pets":[{"@id":9007199254740993}]},"tags":[],"by":{"2024-02":2},"odd":{"a":[1]}}',
  ].join("\n");

  test("gives types that hold every record", async () => {
    const { types, lake, run } = await read(records, { nested: "structs" });
    expect(types).toEqual({
      id: "BIGINT",
      who: 'STRUCT("name" VARCHAR, age DOUBLE, pets STRUCT("id" BIGINT)[])',
      tags: "VARCHAR[]",
      by: "MAP(VARCHAR, BIGINT)",
      odd: "VARCHAR",
      none: "MAP(VARCHAR, VARCHAR)",
    });
    expect(run.warnings).toEqual([expect.stringContaining("odd.a holds both numbers and arrays")]);
    expect(
      await lake.query(
        `SELECT who.name, who.age, who.pets[1].id::VARCHAR AS pet, "by"['2024-02'] AS n FROM t ORDER BY id`,
      ),
    ).toEqual([
      { name: "Ann", age: 30, pet: null, n: null },
      { name: "Bo", age: 1.5, pet: "9007199254740993", n: 2 },
    ]);
  });

  test("adds the fields that an appended file brings", async () => {
    const { lake } = await read('{"who":{"age":1.5,"@id":"a"}}', { nested: "structs" });
    const later = newFile("b.json", '{"who":{"age":null,"@id":2,"town":"Lugo"}}');
    const { rows } = await ingested(later, { nested: "structs", mode: "append" }, {}, lake);
    expect(rows).toEqual([{ who: { age: 1.5, id: "a", town: null } }, { who: { age: null, id: "2", town: "Lugo" } }]);
  });
});

test("an export's manifests and checksums are not rows, and a ship's manifest is", async () => {
  const folder = newFolder();
  const files = {
    "data/a.json": '{"n":1}',
    "cargo-manifest.json": '{"n":2}',
    "manifest-summary.json": '{"itemCount":1}',
    "manifest-summary.md5": "0f34",
    unload_manifest: '{"entries":[{"url":"s3://bucket/data/a.json"}]}',
    SHA256SUMS: "0f34  data/a.json",
  };
  for (const [name, text] of Object.entries(files)) newFile(name, text, folder);
  expect((await ingested(folder)).rows).toEqual(ROWS);
});
