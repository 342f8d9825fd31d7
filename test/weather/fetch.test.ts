import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, describe, expect, it, vi } from "vitest";
import { aemetFetch } from "../../dist/lib/jobs/weather/index.js";
import { shoal, shoalJson } from "../support/cli.js";
import { newLake } from "../support/lake.js";
import { cut, KEY, loopbackOnly, startAemet, tooMany } from "./aemet-server.js";
import { dateAfter } from "./records.js";

vi.stubGlobal("fetch", loopbackOnly(fetch));

let aemet: Awaited<ReturnType<typeof startAemet>>;
let lake: ReturnType<typeof newLake>;
const DAYS = "SELECT count(*) AS days, min(fecha) AS first, max(fecha) AS last FROM aemet_daily";

// A command that a test starts inherits these too.
beforeEach(async () => {
  aemet = await startAemet();
  lake = newLake();
  vi.stubEnv("AEMET_API_URL", aemet.url);
  vi.stubEnv("AEMET_API_KEY", KEY);
  vi.stubEnv("AEMET_REQUESTS_PER_MINUTE", "30000");
});

function clockStoppedAt(time) {
  const code = `globalThis.Date = class extends Date {
    constructor(...given) { super(...(given.length > 0 ? given : ["${time}"])); }
    static now() { return new Date().getTime(); }
  }`;
  return { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(code)}` };
}

describe("aemet-fetch", () => {
  it("covers a station's period within the range limit, through no data, a 429 and a cut", async () => {
    aemet.faults = { 2: tooMany, 4: cut };
    const params = { kind: "daily", from: "2019-06-01", to: "2020-06-30", station: ["c449c", "C449C"] };
    const { counters } = await lake.run(aemetFetch, params);
    expect(counters).toMatchObject({ daily: 182, downloads: 2, no_data: 1, retries: 2 });
    expect(await lake.query(DAYS)).toEqual([{ days: 182, first: "2020-01-01", last: "2020-06-30" }]);
    expect(await lake.query("SELECT nombre, tmax FROM aemet_daily WHERE fecha = '2020-02-29'")).toEqual([
      { nombre: "CAÑADA DEL €URO", tmax: 29.5 },
    ]);
  });

  it("takes the stations for monthly records from the inventory", async () => {
    const monthly = { kind: "monthly", from: "2020-05-01", to: "2023-02-01" };
    await expect(lake.run(aemetFetch, monthly)).rejects.toThrow("fetch --kind stations first");
    await lake.run(aemetFetch, { kind: "stations" });
    await lake.run(aemetFetch, monthly);
    expect((await lake.tables()).map(({ name, rows }) => [name, rows])).toEqual([
      ["aemet_annual", 2 * 4],
      ["aemet_monthly", 2 * 4 * 12],
      ["aemet_stations", 2],
    ]);
  });

  it("counts --last-days back from a schedule's time", async () => {
    await lake.run(aemetFetch, { kind: "daily", lastDays: 3, to: "2024-03-01T06:00:00Z" });
    expect(await lake.query(DAYS)).toEqual([{ days: 2 * 3, first: "2024-02-28", last: "2024-03-01" }]);
  });

  it.each([
    [{}, "either --from or --last-days"],
    [{ from: "2020-01-01", lastDays: 2 }, "either --from or --last-days"],
    [{ from: "2020-01-02", to: "2020-01-01" }, "--from is after --to"],
    [{ from: "2999-01-01" }, "--from is after today"],
    [{ lastDays: 1, station: ["../3195"] }, "expected an indicativo"],
    [{ lastDays: 50_000, station: Array.from({ length: 200 }, (_, id) => `${id}`) }, "at most 50000"],
    [{ lastDays: 1, apiKey: "env:NO_SUCH_KEY" }, "NO_SUCH_KEY is not set"],
  ])("asks for nothing when a call is wrong: %#", async (params, message) => {
    await expect(lake.run(aemetFetch, { kind: "daily", ...params })).rejects.toThrow(message);
    expect(aemet.requests).toEqual([]);
  });

  it("resumes where the key expired, for the same days and at one pace, and leaves the key nowhere", async () => {
    const gapMs = 50;
    vi.stubEnv("AEMET_REQUESTS_PER_MINUTE", String(60_000 / gapMs));
    aemet.faults[5] = (response) => {
      aemet.key = "renewed.key.0123456789";
      cut(response);
    };
    const yesterday = new Date(Date.now() - 86_400_000).toISOString();
    const common = ["--lake", lake.location, "--workers", "2", "--verbose"];
    const run = ["run", "aemet-fetch", "--kind", "daily", "--last-days", "75", "--json", ...common];
    const stopped = await shoal(run, { env: clockStoppedAt(yesterday) });
    expect(stopped).toMatchObject({ code: 1, stderr: expect.stringContaining("refused the API key") });
    expect(await lake.tables()).toEqual([]);

    const [finished, askedBefore] = [aemet.asked().slice(0, 2), aemet.asked().length];
    await shoalJson(["resume", JSON.parse(stopped.stdout).runId, ...common], { env: { AEMET_API_KEY: aemet.key } });
    const last = yesterday.slice(0, 10);
    expect(await lake.query(DAYS)).toEqual([{ days: 2 * 75, first: dateAfter(last, -74), last }]);
    expect(aemet.asked().slice(askedBefore)).toHaveLength(3);
    expect(aemet.asked().filter((path) => finished.includes(path))).toEqual(finished);

    const gaps = aemet.requests.slice(1).map(({ at }, index) => at - aemet.requests[index].at);
    // Node's timers count whole milliseconds.
    expect(Math.min(...gaps)).toBeGreaterThan(gapMs - 1);

    const files = readdirSync(lake.location, { recursive: true, withFileTypes: true }).filter((entry) =>
      entry.isFile(),
    );
    const kept = files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), "latin1"));
    expect([stopped.stdout, stopped.stderr, ...kept].filter((text) => text.includes("key.0123456789"))).toEqual([]);
  });
});
