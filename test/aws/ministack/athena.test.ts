import * as Athena from "@aws-sdk/client-athena";
import { GetPartitionsCommand, GetTableCommand, GlueClient } from "@aws-sdk/client-glue";
import { expect, test } from "vitest";
import { newFile } from "../../support/files.js";
import { eventually, openStack, trip } from "../support/stack.js";

const stack = await openStack("Shoal");
const database = stack.outputs.GlueDatabase;

/** The rows of a query, as text. */
async function athena(QueryString: string) {
  const client = new Athena.AthenaClient();
  const { QueryExecutionId } = await client.send(
    new Athena.StartQueryExecutionCommand({
      QueryString,
      QueryExecutionContext: { Database: database },
      ResultConfiguration: { OutputLocation: `${stack.lake}/athena/` },
    }),
  );
  const status = await eventually(async () => {
    const { Status } = (await client.send(new Athena.GetQueryExecutionCommand({ QueryExecutionId }))).QueryExecution;
    expect(Status.State).not.toMatch(/QUEUED|RUNNING/);
    return Status;
  });
  expect(status.State, status.StateChangeReason).toBe("SUCCEEDED");
  const { ResultSet } = await client.send(new Athena.GetQueryResultsCommand({ QueryExecutionId }));
  return ResultSet.Rows.slice(1).map(({ Data }) => Data.map(({ VarCharValue }) => VarCharValue).join());
}

/** The columns that Glue has for a table, and for each of its partitions. */
async function inGlue(name: string) {
  const glue = new GlueClient();
  const { Table } = await glue.send(new GetTableCommand({ DatabaseName: database, Name: name }));
  const { Partitions } = await glue.send(new GetPartitionsCommand({ DatabaseName: database, TableName: name }));
  const columns = ({ StorageDescriptor }) =>
    StorageDescriptor.Columns.map(({ Name, Type }) => `${Name} ${Type}`).join();
  return { table: columns(Table), ...Object.fromEntries(Partitions.map((part) => [part.Values, columns(part)])) };
}

test("uploads become a table that Athena counts", async () => {
  await Promise.all([
    stack.upload("inbox/taxi/año 1+.csv", trip("A") + trip("B") + trip("C", "2013-02")),
    stack.upload("inbox/taxi/more.csv", trip("D", "2013-02") + trip("E", "2013-03")),
  ]);
  expect(await stack.endedRuns("inbox/taxi/", 2)).toMatchObject([{ status: "succeeded" }, { status: "succeeded" }]);
  expect(Object.keys(await inGlue("trips")).sort()).toEqual(["2013-01", "2013-02", "2013-03", "table"]);
  const counts = await athena("SELECT month, count(*) FROM trips GROUP BY month ORDER BY month");
  expect(counts).toEqual(["2013-01,2", "2013-02,2", "2013-03,1"]);
});

test("Glue follows an added column and a removed partition, and is spared a changed type", async () => {
  const copy = (rows: string, ...flags: string[]) =>
    stack.shoal(
      "run",
      "copy",
      "--table",
      "pets",
      "--partition-by",
      "name",
      "--input",
      newFile("pets.csv", rows),
      ...flags,
    );

  expect(await copy("cat,1\ndog,2\n")).toMatchObject({ code: 0 });
  expect(await copy("eel,3\n", "--extra", "amount")).toMatchObject({ code: 0 });
  const wider = "amount int,extra int";
  expect(await inGlue("pets")).toEqual({ table: wider, cat: wider, dog: wider, eel: wider });

  expect(await copy("fox,4\n", "--extra", "name")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("column extra of table pets is INTEGER"),
  });
  expect(await inGlue("pets")).toEqual({ table: wider, cat: wider, dog: wider, eel: wider });
  expect(await athena("SELECT count(*), count(extra) FROM pets")).toEqual(["3,1"]);

  expect(await copy("dog,5\n", "--mode", "overwrite")).toMatchObject({ code: 0 });
  expect(await inGlue("pets")).toEqual({ table: "amount int", dog: "amount int" });
  expect(await athena("SELECT name, amount FROM pets")).toEqual(["dog,5"]);
});

test("Athena follows an upsert, a widening, an update and a compaction", async () => {
  const run = async (...args: string[]) => expect(await stack.shoal(...args)).toMatchObject({ code: 0 });
  await run("sql", "CREATE TABLE stock AS FROM (VALUES ('a', 10), ('b', 20)) AS v(name, amount)");
  await run("run", "upsert", "--table", "stock", "--input", newFile("stock.csv", "b,21\nc,30\n"));
  await run(
    "run",
    "ingest",
    "--table",
    "stock",
    "--mode",
    "append",
    "--input",
    newFile("more.csv", "name,amount\nd,0.5\n"),
  );
  await run("sql", "UPDATE stock SET amount = amount + 1 WHERE name = 'a'");
  await run("compact", "stock");
  expect([await athena("SELECT name, amount FROM stock ORDER BY name"), await inGlue("stock")]).toEqual([
    ["a,11.0", "b,21.0", "c,30.0", "d,0.5"],
    { table: "name string,amount double" },
  ]);
});

test("Athena follows a delete, a merge, a rename, a rollback, a drop and its undoing", async () => {
  const run = async (...args: string[]) => expect(await stack.shoal(...args)).toMatchObject({ code: 0 });
  const rows = (column: string) => athena(`SELECT id, ${column}, part FROM kept ORDER BY id`);
  await run(
    "sql",
    "CREATE TABLE kept PARTITIONED BY (part) AS FROM (VALUES (1, 10, 'a'), (2, 20, 'a'), (3, 30, 'b')) AS v(id, n, part)",
  );
  await run("sql", "DELETE FROM kept WHERE id IN (1, 3)");
  expect([await rows("n"), await inGlue("kept")]).toEqual([["2,20,a"], { table: "id int,n int", a: "id int,n int" }]);
  await run(
    "sql",
    `MERGE INTO kept USING (VALUES (2, 21, 'a'), (4, 40, 'c')) AS v(id, n, part) USING (id)
    WHEN MATCHED THEN UPDATE SET * WHEN NOT MATCHED THEN INSERT *`,
  );
  expect(await rows("n")).toEqual(["2,21,a", "4,40,c"]);
  await run("sql", "ALTER TABLE kept RENAME n TO amount");
  const renamed = "id int,amount int";
  expect([await rows("amount"), await inGlue("kept")]).toEqual([
    ["2,21,a", "4,40,c"],
    { table: renamed, a: renamed, c: renamed },
  ]);
  await run("sql", "DROP TABLE kept");
  await expect(inGlue("kept")).rejects.toMatchObject({ name: "EntityNotFoundException" });
  await run("rollback", "kept", "--to", "1");
  expect(await rows("n")).toEqual(["1,10,a", "2,20,a", "3,30,b"]);
  expect(Object.keys(await inGlue("kept")).sort()).toEqual(["a", "b", "table"]);
});
