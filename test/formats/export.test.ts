import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { beforeAll, describe, expect, test } from "vitest";
import { shoal } from "../support/cli.js";
import { duckdb, quoted } from "../support/duckdb.js";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { ingested } from "./support.js";

const RECORDS = [
  { id: -1, note: "=1+1", at: "2024-03-25 14:30:00", kind: "a" },
  { id: 2, note: 'say "hi",\nJosé', at: null, kind: "b" },
];

describe("shoal export", () => {
  const lake = newLake();
  beforeAll(() => ingested(newFile("in.json", JSON.stringify(RECORDS)), { partitionBy: ["kind"] }, {}, lake));

  async function exported(name: string, ...flags: string[]) {
    const out = name === "-" ? name : join(newFolder(), name);
    return { out, ...(await shoal(["export", "t", "--out", out, ...flags, "--lake", lake.location])) };
  }

  test("writes CSV in which a formula stays text, unless it is asked for raw", async () => {
    const csv = (note: string) => `id,note,at,kind\n-1,${note},2024-03-25 14:30:00,a\n2,"say ""hi"",\nJosé",,b\n`;
    expect(readFileSync((await exported("t.csv")).out, "utf8")).toBe(csv("'=1+1"));
    expect((await exported("-", "--raw")).stdout).toBe(csv("=1+1"));
  });

  test("writes JSON Lines, gzipped if the name says so", async () => {
    const text = gunzipSync(readFileSync((await exported("t.jsonl.gz")).out)).toString();
    expect(
      text
        .trimEnd()
        .split("\n")
        .map((line) => JSON.parse(line)),
    ).toEqual(RECORDS);
  });

  test("writes one Parquet file", async () => {
    const { out } = await exported("t.bin", "--format", "parquet");
    expect(await duckdb(`SELECT * REPLACE (id::INTEGER AS id) FROM read_parquet(${quoted(out)})`)).toEqual(RECORDS);
  });

  test("refuses a name that tells no format", async () => {
    const { code, stderr, out } = await exported("t.xlsx");
    expect([code, stderr, existsSync(out)]).toEqual([
      2,
      expect.stringMatching(/--format csv\|jsonl\|.*parquet\|.*png/),
      false,
    ]);
  });
});
