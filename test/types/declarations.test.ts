import { readFileSync } from "node:fs";
import { join } from "node:path";
import { range, sql } from "shoal";
import { expect, test } from "vitest";
import { shoal, shoalJson } from "../support/cli.js";
import { compile, newProject } from "../support/compiler.js";
import { newFile, newFolder, ROOT } from "../support/files.js";
import { newLake } from "../support/lake.js";

const JOB = `
import { table } from "shoal";
import { hasRow, isUntyped } from "./expect.js";

hasRow<{
  id: number; price: number; paid: boolean; day: Date; at: Date; bytes: Uint8Array; "2nd": string;
  sizes: number[]; gaps: (number | null)[] | null; place: { x: number; say_hi: string }; tags: { key: string; value: number }[];
  last: number | null; part: number; sometimes: number | null; added: string | null;
}>()(table("orders"));
isUntyped(table("not_yet"));
table("orders").select("prise");
`;

test("after shoal types a table is typed, with null for the columns that hold one", async () => {
  const lake = newLake();
  const orders = range("id", 70).withColumns({
    price: sql`1.5::DECIMAL(9,2)`,
    paid: sql`true`,
    day: sql`DATE '2026-03-02'`,
    at: sql`TIMESTAMP '2026-03-02 10:00'`,
    bytes: sql`'a'::BLOB`,
    "2nd": sql`'a'`,
    sizes: sql`[1, 2]`,
    gaps: sql`[1, NULL]`,
    place: sql`{x: 1, "say ""hi"" */ \ €": 'a'}`,
    tags: sql`MAP {'a': 1}`,
    last: sql`nullif(id, 69)`,
    part: sql`id`,
    sometimes: sql`nullif(id % 2, 1)`,
  });
  await lake.write(orders.writeTable("orders", { partitionBy: ["part", "sometimes"] }));
  await lake.write(orders.limit(1).withColumns({ added: sql`'a'` }).writeTable("orders", { mode: "append" }));

  const cwd = newProject({ "job.ts": JOB, "expect.ts": readFileSync(join(import.meta.dirname, "expect.ts"), "utf8") });
  expect(await shoalJson(["types", "--lake", lake.location], { cwd })).toEqual({
    file: "shoal-tables.d.ts",
    tables: ["orders"],
  });
  expect(compile(cwd).errors).toEqual([expect.stringMatching(/^job.ts\(11,.*There is no column 'prise'/)]);
});

test("the example project has what shoal types writes, which replaces no file but its own", async () => {
  const [cwd, example] = [newFolder(), join(ROOT, "examples", "sales")];
  const refusal = async (...flags: string[]) => {
    const { code, stderr } = await shoal(["types", ...flags], { cwd });
    return `${code} ${stderr}`;
  };
  expect(await refusal()).toMatch(/^2 .*there are no tables/);
  await shoalJson(["run", "ingest", "--input", join(example, "sales.csv"), "--table", "sales"], { cwd });

  const expected = readFileSync(join(example, "shoal-tables.d.ts"), "utf8");
  const file = newFile("shoal-tables.d.ts", expected.replace("price", "stale"), cwd);
  await shoalJson(["types"], { cwd });
  expect(readFileSync(file, "utf8")).toBe(expected);

  const own = newFile("own.d.ts", "// mine", cwd);
  newFile("jobs.ts", "", cwd);
  expect(await refusal("--out", "own.d.ts")).toMatch(/^2 .*own.d.ts was not written by shoal types/);
  expect(await refusal("--out", "jobs.d.ts")).toMatch(/^2 .*would ignore jobs.d.ts, because jobs.ts is beside it/);
  expect(readFileSync(own, "utf8")).toBe("// mine");
});
