import { expect, test } from "vitest";
import { shoal } from "../support/cli.js";
import { newFile, newFolder } from "../support/files.js";
import { newCommandLine } from "./harness.js";

test("--reload replaces a file's rows, and the run says what it removed and what it warns of", async () => {
  const { run, json, lake } = newCommandLine();
  const ingest = ["run", "ingest", "--input", newFile("a.csv", "id\n1\n2\n"), "--table", "t", "--mode", "append"];
  await json(...ingest);
  expect((await run(...ingest, "--reload")).stdout).toMatch(
    /Wrote t: 2 rows in 1 file .*\. Removed 2 rows and 1 file\n/,
  );

  const jobs = `import { defineJob, table, z } from "shoal";
    const params = z.object({ reload: z.string() });
    export const own = defineJob({ name: "own", params, build: () => table("t").writeTable("t") });`;
  const { stdout } = await shoal(
    ["run", "own", "--reload", "mine", "--jobs", newFile("jobs.ts", jobs), "--lake", lake, "--json"],
    { env: { XDG_CACHE_HOME: newFolder() } },
  );
  expect(JSON.parse(stdout)).toMatchObject({ params: { reload: "mine" }, outputs: [{ rows: 2, rowsRemoved: 2 }] });

  const warning = "table t: rows may now be there twice";
  expect((await run(...ingest, "--reload")).stderr).toContain(`Warning: ${warning}`);
  expect((await json("runs"))[0].warnings).toEqual([expect.stringContaining(warning)]);
});
