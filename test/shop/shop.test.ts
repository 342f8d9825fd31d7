import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { openLake } from "shoal";
import { expect, test } from "vitest";
import { shoal, shoalJson } from "../support/cli.js";
import { duckdb, quoted } from "../support/duckdb.js";
import { newFolder, ROOT } from "../support/files.js";
import { actualTables, expectedTables, generateShop, SHOP } from "./support.js";

const SIZE = { clicks: 1500, customers: 150, seed: 7 };
const KILLER = `--import=${pathToFileURL(join(ROOT, "test", "crashes", "kill-at.mjs"))}`;

test("fed day by day, through kills and runs at once, the shop's tables equal one computation over all its input", async () => {
  const [input, lake] = [newFolder(), newFolder()];
  const clicks = (day: number) => ["--clicks", join(input, "clicks", `2025-01-0${day}.jsonl.gz`)];
  const changes = (day: number) => ["--changes", join(input, "changes", `2025-01-0${day}.csv`)];
  const places = ["--jobs", SHOP, "--lake", lake];
  const run = (...flags: string[]) => shoalJson(["run", "shop", ...flags, ...places]);
  const expectTables = async () => expect(await actualTables(openLake(lake))).toEqual(await expectedTables(input));
  const rowsWritten = ({ outputs }) => Object.fromEntries(outputs.map(({ table, rows }) => [table, rows]));

  await generateShop(input, { ...SIZE, days: 3 });
  // Purchases come before their buyers are known.
  await run(...clicks(1));
  await run(...clicks(2), ...changes(1), "--partitions", "2", "--broadcast-size", "0");
  await run(...changes(2));

  // Each of these is killed further into the pipeline. The last is resumed, and the others are left.
  for (const moment of [25, 50, 70]) {
    const env = { NODE_OPTIONS: KILLER, KILL_LAKE: lake, KILL_TALLY: join(newFolder(), "tally"), KILL_AT: `${moment}` };
    expect((await shoal(["run", "shop", ...clicks(3), ...changes(3), ...places], { env })).code).toBeNull();
  }
  const killed = (await shoalJson(["runs", "--lake", lake])).find(({ job }) => job === "shop");
  await shoalJson(["resume", killed.runId, ...places]);
  await expectTables();

  await generateShop(input, { ...SIZE, days: 7 });
  await Promise.all([7, 5, 6, 4].map((day) => run(...clicks(day), ...changes(11 - day))));
  await expectTables();

  const again = await run("--clicks", join(input, "clicks"), "--changes", join(input, "changes"));
  expect(Object.values(rowsWritten(again))).toEqual([0, 0, 0, 0, 0, 0]);
});

test("the generated input has what the example is meant to cope with", async () => {
  const input = newFolder();
  await generateShop(input, { ...SIZE, days: 3 });
  const [found] = await duckdb(`
    SELECT count(*) > count(DISTINCT event_id) + 50 AS repeats, bool_or(filename NOT LIKE '%' || clicked_at::DATE || '%') AS late,
      min(clicked_at::DATE) FILTER (device NOTNULL) = '2025-01-03' AS new_field,
      (SELECT bool_or(op = 'D') FROM ${quoted(join(input, "changes", "*.csv"))}) AS deletes
    FROM read_json(${quoted(join(input, "clicks", "*"))}, filename = true, union_by_name = true)`);
  expect(found).toEqual({ repeats: true, late: true, new_field: true, deletes: true });
});

test("the demo prints revenue, and keeps out of the real tables", async () => {
  const cwd = newFolder();
  const { code, stdout } = await shoal(["demo", "shop"], { cwd });
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/day +country +category +orders +revenue.*2025-01-04 +ES/s),
  ]);
  expect((await openLake(join(cwd, "lake")).tables()).filter(({ name }) => !name.startsWith("demo_"))).toEqual([]);
});
