import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { defineJob, readPostgres, readPostgresTables } from "shoal";
import { afterAll, expect, test, vi } from "vitest";
import { freePort } from "../../scripts/emulators/port.js";
import { sourceFiles } from "../geo-import/example.js";
import { importLake } from "../geo-import/support.js";
import { shoal } from "../support/cli.js";
import { newFile, newFolder } from "../support/files.js";
import { startPostgres } from "../support/postgres.js";

const server = await startPostgres();
afterAll(() => server.stop());
vi.stubEnv("FIRES_PASSWORD", server.password);
const database = { url: server.url, user: server.user, password: "env:FIRES_PASSWORD" };

const folder = newFolder();
const grid = newFile(
  "dem.asc",
  "ncols 3\nnrows 2\nxllcorner 500000\nyllcorner 4700000\ncellsize 200\nNODATA_value -1\n1.25 2 3\n4 5 -1\n",
);
execFileSync("gdal_translate", ["-q", "-a_srs", "EPSG:25829", grid, join(folder, "dem.tif")]);
await server.query(`
  CREATE TABLE stations (id int PRIMARY KEY, name text, geom geometry(Point, 25829));
  INSERT INTO stations VALUES (1, 'A Gándara', 'SRID=25829;POINT(500100.3 4700100.2)'), (2, NULL, NULL);
  CREATE TABLE readings (station int, day date, temp float8);
  INSERT INTO readings VALUES (1, '2014-08-01', 21.456), (2, '2015-08-01', NULL), (1, '2015-08-02', 3), (9, '2014-09-01', 4)`);

/** Every byte that the lake holds, and that the command printed. */
function traces(lake: string, ...printed: string[]) {
  const entries = readdirSync(lake, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return [...printed, ...entries.map((entry) => readFileSync(join(entry.parentPath, entry.name), "latin1"))].join();
}

test("XML and its YAML twin give the same tables, and the password is kept nowhere", async () => {
  const imported = [];
  for (const [language, text] of Object.entries(sourceFiles(server, server.password, "dem.tif"))) {
    const lake = importLake();
    const sources = newFile(`fires.${language}`, text, folder);
    const { code, stdout, stderr } = await shoal([
      "run",
      "geo-import",
      "--sources",
      sources,
      "--lake",
      lake.location,
      "--json",
    ]);
    expect(code, stderr).toBe(0);
    expect(JSON.parse(stdout).counters).toMatchObject({
      observation_outside_stationid: 1,
      observation_outside_obsdate: 1,
    });
    expect(traces(lake.location, stdout, stderr)).not.toMatch(/correct.{1,3}horse/);
    const whole = async (table: string) => ({
      ...(await lake.describe(table)),
      rows: await lake.rowsOf(table, "ORDER BY ALL"),
    });
    imported.push({
      observation: await whole("observation"),
      station: await whole("station"),
      dem: await whole("dem"),
    });
  }
  const [{ observation, station, dem }, twin] = imported;
  expect(twin).toEqual({ observation, station, dem });
  expect(observation.types).toEqual({ stationid: "BIGINT", obsdate: "DATE", temperature: "DECIMAL(5,2)" });
  expect(observation.rows.map((row) => Object.values(row).join())).toEqual(["1,2014-08-01,21.46", "2,2015-08-01,"]);
  expect(station.rows).toEqual([
    { stationid: 1, name: "A Gándara", location: { type: "Point", coordinates: [500100.5, 4700100] } },
    { stationid: 2, name: null, location: null },
  ]);
  expect(dem.rows.map((row) => Number(row.elevation))).toEqual([4, 1.3, 5, 2, 3]);
  for (const { metadata } of [station, dem])
    expect(metadata).toMatchObject({ crs: { code: "EPSG:25829" }, constants: { idw_radius: 50000 } });
});

test("values arrive exactly, whatever the names and the server's settings", async () => {
  await server.query(`
    ALTER DATABASE postgres SET DateStyle = 'SQL, DMY'; ALTER DATABASE postgres SET TimeZone = 'Europe/Madrid';
    ALTER DATABASE postgres SET extra_float_digits = -5;
    CREATE SCHEMA "My Data"; CREATE DOMAIN money2 AS numeric(30,2);
    CREATE TABLE "My Data"."a""; DROP TABLE stations; --" ("Big; Int" int8, price money2, free numeric, huge numeric, ratio float8,
      ok bool, day date, at timestamptz, clock time, bytes bytea, "select" text, tags int[], shape geometry, place geography);
    INSERT INTO "My Data"."a""; DROP TABLE stations; --" VALUES
      (9223372036854775807, 1234567890123456789012345678.91, 0.1234567890123456789, 1e40, 0.1::float8 + 0.2, true, '2014-08-02',
        '2014-08-02 00:30:00.125+02', '12:00', '\\x00ff', E'a"b,\\r\\n\\\\.\\n', '{1,2}', 'SRID=25829;POINT(1 2 3 4)', 'POINT(-8 42)'),
      (NULL, NULL, 12, NULL, 'NaN', false, '0044-03-15 BC', 'infinity', NULL, '', '', NULL, 'SRID=25829;LINESTRINGM(1 2 9, 3 4 9)', NULL)`);
  const lake = importLake();
  const rows = readPostgres(database, 'My Data.a"; DROP TABLE stations; --');
  await lake.run(
    defineJob({
      name: "copy",
      inspect: (_, seen) => seen.metadata(rows),
      build: (_, metadata) => rows.writeTable("copy", { metadata }),
    }),
  );
  expect((await lake.query("SELECT COLUMNS(* EXCLUDE (shape, place))::VARCHAR FROM copy")).map(Object.values)).toEqual([
    [
      "9223372036854775807",
      "1234567890123456789012345678.91",
      "0.1234567890123456789",
      `1${"0".repeat(40)}`,
      "0.30000000000000004",
      "true",
      "2014-08-02",
      "2014-08-01 22:30:00.125",
      "12:00:00",
      "\\x00\\xFF",
      'a"b,\r\n\\.\n',
      "{1,2}",
    ],
    [null, null, "12.0000000000000000000", null, "nan", "false", "0044-03-15 (BC)", "infinity", null, "", "", null],
  ]);
  expect((await lake.rowsOf("copy")).map((row) => row.shape.coordinates)).toEqual([
    [1, 2, 3],
    [
      [1, 2],
      [3, 4],
    ],
  ]);
  expect((await lake.describe("copy")).metadata).toMatchObject({ geometry: ["shape"], crs: { code: "EPSG:25829" } });
});

test("a million rows, read over several connections while another writes, are one snapshot", async () => {
  await server.query(`
    CREATE UNLOGGED TABLE accounts AS SELECT id, 0 AS balance, 0 AS version FROM generate_series(1, 1000000) AS id;
    ALTER TABLE accounts ADD PRIMARY KEY (id);
    CREATE TABLE clock AS SELECT 0 AS version`);
  // Each transaction moves a row from the last range to the first, and touches ten rows all over the table.
  const writer = await server.connect();
  let [writes, mostConnections, isReading] = [0, 0, true];
  const writing = (async () => {
    for (; isReading; await setTimeout(5)) {
      await writer.query(`UPDATE clock SET version = ${++writes};
        UPDATE accounts SET id = -id WHERE id = ${1_000_000 - writes};
        UPDATE accounts SET version = ${writes} WHERE id IN (${Array.from({ length: 10 }, (_, at) => 1 + at * 100_000)})`);
      const [{ count }] = await server.query(
        "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'shoal' AND query LIKE 'COPY%'",
      );
      mostConnections = Math.max(mostConnections, Number(count));
    }
  })();
  const lake = importLake();
  const [accounts, clock] = readPostgresTables(database, [
    { table: "accounts", columns: ["id", "version"] },
    { table: "clock", columns: ["version"] },
  ]);
  await lake
    .write([accounts.writeTable("accounts"), clock.writeTable("clock")], { splitSize: 4_000_000 })
    .finally(() => {
      isReading = false;
    });
  await writing;

  const [{ version }] = await lake.query("FROM clock");
  const seen =
    await lake.query(`SELECT count(*) AS total, count(DISTINCT abs(id)) AS different, count(*) FILTER (id < 0) AS moved,
    count(*) FILTER (version = ${version}) AS touched, count(DISTINCT version) AS versions FROM accounts`);
  expect(seen).toEqual([{ total: 1_000_000, different: 1_000_000, moved: version, touched: 10, versions: 2 }]);
  expect(writes).toBeGreaterThan(version + 5);
  expect(mostConnections).toBe(4);
});

test("tables with no key or a text key, and views, are read whole, even with one connection to be had", async () => {
  await server.query(`
    CREATE TABLE loose AS SELECT n, md5(n::text) || '''\\' AS code FROM generate_series(1, 5000) AS n;
    CREATE TABLE coded (n int, code text PRIMARY KEY); INSERT INTO coded SELECT * FROM loose;
    CREATE VIEW seen AS SELECT * FROM loose;
    CREATE ROLE single LOGIN CONNECTION LIMIT 1 PASSWORD '${server.password}'; GRANT SELECT ON loose, coded, seen TO single`);
  const lake = importLake();
  const tables = ["LOOSE", "coded", "seen"].map((table) => ({ table, columns: ["n", "code"] }));
  const [first, ...others] = readPostgresTables({ ...database, user: "single" }, tables);
  await lake.write(first.union(...others).writeTable("thrice"), { splitSize: 100_000 });
  expect(
    await lake.query(
      "SELECT times, count(*) AS codes FROM (SELECT count(*) AS times FROM thrice GROUP BY n, code) GROUP BY 1",
    ),
  ).toEqual([{ times: 3, codes: 5000 }]);
});

test("rows with quotes and line breaks stay whole, however the network and the splits cut them", async () => {
  await server.query(String.raw`CREATE TABLE notes AS
    SELECT n, repeat(E'a"\n,""é\r\n', times) AS note
    FROM generate_series(1, 300) AS n, LATERAL (SELECT CASE WHEN n % 50 = 0 THEN 20000 ELSE n END) AS sizes(times)`);
  const lake = importLake();
  await lake.write(readPostgres(database, "notes").writeTable("notes"), { splitSize: 100_000 });
  const rows = await lake.query("SELECT n, note FROM notes ORDER BY n");
  const noteOf = (n: number) => 'a"\n,""é\r\n'.repeat(n % 50 === 0 ? 20000 : n);
  expect(rows).toEqual(Array.from({ length: 300 }, (_, at) => ({ n: at + 1, note: noteOf(at + 1) })));
});

test("a read whose connection is lost starts again, and no row comes twice", async () => {
  await server.query(`CREATE VIEW held AS SELECT n FROM generate_series(1, 30000) AS n
    WHERE CASE WHEN n = 29000 THEN pg_advisory_xact_lock(1)::text = '' ELSE true END; SELECT pg_advisory_lock(1)`);
  const lake = importLake();
  const run = lake.write(readPostgres(database, "held").writeTable("held"), { splitSize: 50_000 });
  const cut = "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE wait_event = 'advisory'";
  await vi.waitFor(async () => expect(await server.query(cut)).toHaveLength(1), { timeout: 60_000 });
  await server.query("SELECT pg_advisory_unlock(1)");
  await run;
  expect(await lake.query("SELECT count(*) AS total, count(DISTINCT n) AS different FROM held")).toEqual([
    { total: 30000, different: 30000 },
  ]);
});

test("faults of the database are told plainly", async () => {
  await server.query(
    "CREATE TABLE mixed AS SELECT ST_SetSRID(ST_Point(1, 2), srid) AS geom FROM unnest('{4326,25829}'::int[]) AS srid",
  );
  const copy = (table: string, changes = {}) =>
    importLake().write(readPostgres({ ...database, ...changes }, table).writeTable("copy"));
  const closed = `postgresql://127.0.0.1:${await freePort()}/fires`;
  await expect(copy("stations", { url: closed })).rejects.toThrow(
    `${closed}: the server cannot be reached: connect ECONNREFUSED`,
  );
  await expect(copy("stations", { url: `${server.url}?sslmode=require` })).rejects.toThrow("does not support SSL");
  await expect(copy("stations", { password: undefined })).rejects.toThrow("asks for a password, and none is given");
  await expect(copy("stations", { password: "env:NOT_SET" })).rejects.toThrow(
    "the environment variable NOT_SET is not set",
  );
  await expect(copy("station")).rejects.toThrow('there is no table "station"');
  await server.query("CREATE TABLE surface AS SELECT 'TRIANGLE((0 0, 1 1, 2 0, 0 0))'::geometry AS geom");
  await expect(copy("surface")).rejects.toThrow("a shape that GeoParquet does not have: ST_Triangle");
  await expect(copy("mixed")).rejects.toThrow("the column geom mixes the SRIDs 4326 and 25829");

  const lake = newFolder();
  const sources = newFile("wrong.xml", sourceFiles(server, "hunter2", "dem.tif").xml, folder);
  const { code, stdout, stderr } = await shoal(["run", "geo-import", "--sources", sources, "--lake", lake]);
  expect([code, stderr]).toEqual([
    1,
    expect.stringContaining(`${server.url}: the server refused the password of the user shoal`),
  ]);
  expect(traces(lake, stdout, stderr)).not.toContain("hunter2");
});
