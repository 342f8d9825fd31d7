import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { defineJob, openLake, range } from "shoal";
import { afterAll, describe, expect, test } from "vitest";
import { RunIndex } from "../../dist/lib/console/run-index.js";
import { answerQuery } from "../../dist/lib/console/sql.js";
import { Stores } from "../../dist/lib/storage/stores.js";
import { addLargeRun, addRuns } from "../../scripts/bench/console/busy-lake.js";
import { shoal } from "../support/cli.js";
import { openConsole } from "../support/console.js";
import { newFile, newFolder } from "../support/files.js";

const [folder, outside] = [newFolder(), newFolder()];
const location = join(folder, "lake");
const secret = newFile("secret.csv", "word\nhush\n", outside);
const numbers = defineJob({ name: "numbers", build: () => range("n", 2000).writeTable("numbers") });
const [{ url, close }, { runId }] = await Promise.all([
  openConsole([], { cwd: folder }),
  openLake(location).run(numbers),
]);
const { port } = new URL(url);
afterAll(close);

/** Unlike fetch, this sends a path and a Host just as they are given. */
function ask(line: string, { body, headers }: { body?: unknown; headers?: Record<string, string> } = {}) {
  const [method, path] = line.split(" ");
  return new Promise((resolve, reject) => {
    request({ host: "127.0.0.1", port, method, path, headers, agent: false }, async (response) => {
      const answer = await text(response);
      const json = response.headers["content-type"]?.includes("json") ? JSON.parse(answer) : undefined;
      resolve({ status: response.statusCode, headers: response.headers, text: answer, json });
    })
      .on("error", reject)
      .end(typeof body === "object" ? JSON.stringify(body) : body);
  });
}

describe("another web site", () => {
  const body = { job: "taxi-grid", params: {}, options: {} };

  test.each([
    { Host: "other.test" },
    { Host: `other.test:${port}` },
    { Host: `127.0.0.1.other.test:${port}` },
    { Origin: "http://other.test" },
    { Origin: "http://127.0.0.1:1" },
    { Origin: "null" },
    { "Sec-Fetch-Site": "cross-site" },
    { "Sec-Fetch-Site": "same-site" },
  ])("is refused with %j", async (headers) => {
    expect((await ask("GET /api/tables", { headers })).status).toBe(403);
    expect((await ask("POST /api/runs", { headers, body })).status).toBe(403);
    expect(readdirSync(join(location, "runs"))).toEqual([runId]);
  });

  test("may link to a page, which it cannot frame and which runs only its own script", async () => {
    const { status, headers } = await ask("GET /runs", { headers: { "Sec-Fetch-Site": "cross-site" } });
    expect(status).toBe(200);
    expect(headers["content-security-policy"]).toMatch(
      /^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/,
    );
    expect((await ask("GET /runs", { headers: { Host: "other.test" } })).status).toBe(403);
  });

  test("is not the console's own page, under either of its names", async () => {
    for (const Host of [`127.0.0.1:${port}`, `localhost:${port}`])
      expect((await ask("GET /api/tables", { headers: { Host, Origin: `http://${Host}` } })).json).toMatchObject([
        { rows: 2000 },
      ]);
  });
});

describe("the SQL box", () => {
  const written = join(outside, "written.csv");

  test.each([
    [`COPY numbers TO '${written}'`, "expected one SELECT"],
    [`SELECT 1; COPY numbers TO '${written}'`, "expected one SELECT"],
    ["DELETE FROM numbers", "expected one SELECT"],
    ["SET enable_external_access = true", "expected one SELECT"],
    [`FROM '${secret}'`, "only the lake's tables"],
    [`SELECT (SELECT content FROM read_text('${secret}'))`, "not read_text()"],
    [`DESCRIBE FROM read_csv('${secret}')`, "not read_csv()"],
    [`WITH "${secret}" AS (FROM '${secret}') FROM '${secret}'`, "only the lake's tables"],
    ["FROM query('FROM duckdb_settings()')", "not query()"],
    ["FROM enable_logging()", "not enable_logging()"],
    ["FROM information_schema.tables", "only the lake's tables"],
    ["WITH pg_settings AS (FROM pg_settings) FROM pg_settings", "there is no table pg_settings"],
    ["FROM pg_settings", "there is no table pg_settings"],
  ])("refuses %s", async (query, reason) => {
    await expect(answerQuery(await Stores.open(location), query)).rejects.toThrow(reason);
    expect(existsSync(written)).toBe(false);
  });

  test("gives a bounded number of rows, with cells of bounded length", async () => {
    const query = "WITH few AS (FROM range(2)) SELECT n, n, repeat('x', 9000) FROM numbers, few ORDER BY 1 DESC -- all";
    const { json } = await ask("POST /api/sql", { body: { query } });
    expect(json).toMatchObject({ more: true, rows: { length: 1000, 0: ["1999", "1999", `${"x".repeat(300)}…`] } });
  });
});

describe("files", () => {
  test("are listed only under the console's folder, and not if they are hidden", async () => {
    newFile("data/a.csv", "a\n1\n", folder);
    newFile(".hidden/b.csv", "", folder);
    symlinkSync(outside, join(folder, "link"), "junction");
    const list = (path) => ask(`GET /api/files?path=${encodeURIComponent(path)}`);
    expect((await list("")).json.entries.map(({ name }) => name)).toEqual(["data", "lake"]);
    expect((await list("data")).json.entries).toEqual([{ name: "a.csv", path: join("data", "a.csv"), bytes: 4 }]);
    for (const path of ["..", "data/../..", outside, "link", ".hidden", "data/a.csv", "\0"])
      expect([path, (await list(path)).status]).toEqual([path, 404]);
    expect((await ask("GET /../../../../package.json")).text).toMatch(/^<!doctype html>/);
  });

  test("are uploaded only into the lake's folder for them, and never over another", async () => {
    const batch = randomUUID();
    const upload = (name, own = batch, headers = {}) =>
      ask(`PUT /api/uploads/${own}/${encodeURIComponent(name)}`, { body: "a\n", headers });
    const { json: path } = await upload("año 1.csv");
    expect([path, readFileSync(path, "utf8")]).toEqual([
      join(location, "uploads", "console", batch, "año 1.csv"),
      "a\n",
    ]);
    expect((await upload("año 1.csv")).json.error).toContain("uploaded already");
    for (const name of ["../x.csv", "..\\x.csv", ".x", "c:x", "x\0.csv"]) expect((await upload(name)).status).toBe(400);
    expect((await upload("x.csv", "..%2F..%2Ftables")).status).toBe(400);
    expect((await upload("x.csv", batch, { "Content-Length": String(2 ** 33) })).status).toBe(413);
    expect(readdirSync(join(location, "uploads"), { recursive: true })).toHaveLength(3);
  });
});

describe("a form", () => {
  const check = async (job, params, options = {}) =>
    (await ask("POST /api/check", { body: { job, params, options } })).json;

  test.skipIf(process.platform === "win32")("gives a command whose words a shell hands on unchanged", async () => {
    const input = ["it's here.csv", '$(echo no) `echo no` *;\n"\\'];
    const params = { input, table: "--json", null: ["-", "NA"], header: "false", folderColumns: "true" };
    const { command } = await check("ingest", params, { splitSize: "1 MB" });
    const words = execFileSync("sh", ["-c", `shoal() { printf '%s\\0' "$@"; }; ${command}`], { encoding: "utf8" });
    const flags = ["--table=--json", "--no-header", "--null=-", "--null=NA", "--split-size", "1 MB"];
    expect(words.split("\0")).toEqual(["run", "ingest", "--input", ...input, ...flags, ""]);
  });

  test("offers --reload as a choice of yes or no", async () => {
    const commandFor = async (reload) => (await check("ingest", { input: ["a.csv"], table: "t" }, { reload })).command;
    expect(await commandFor("true")).toContain("--table t --reload");
    expect(await commandFor("false")).not.toContain("reload");
  });

  test("has its errors by field, and never repeats a secret that was typed in place of its reference", async () => {
    const answer = await check("aemet-fetch", { apiKey: "hush-hush", lastDays: "0", other: "1" }, { workers: "0" });
    expect(Object.keys(answer.errors).sort()).toEqual(["--api-key", "--kind", "--last-days", "--other", "--workers"]);
    expect(JSON.stringify(answer)).not.toContain("hush");
  });

  test("that is malformed is refused", async () => {
    for (const body of ["{", { job: "ingest" }]) expect((await ask("POST /api/runs", { body })).status).toBe(400);
    expect((await ask("GET /api/runs/%zz")).status).toBe(400);
    expect((await ask("GET /api/runs/..%2Fcatalog")).status).toBe(400);
  });
});

test("a poll reads only what is new", async () => {
  await addRuns(location, runId, 90);
  const large = await addLargeRun(location, runId, 400);
  const { lake, traffic } = await Stores.open(location);
  const runs = new RunIndex(lake);
  const readsOfPoll = async () => {
    const before = traffic.gets;
    await Promise.all([runs.watch(large.runId).detail(), runs.page({ text: "nothing" })]);
    await runs.watch(large.runId).bars();
    return traffic.gets - before;
  };
  await large.finish(0, 300);
  expect(await readsOfPoll()).toBeGreaterThan(390);
  await large.finish(300, 310);
  expect(await readsOfPoll()).toBeLessThan(60);
  expect(await runs.watch(large.runId).bars()).toHaveLength(310);
});

test("a port that is taken is named", async () => {
  expect(await shoal(["ui", "--port", port], { cwd: folder })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`port ${port} is not free`),
  });
});
