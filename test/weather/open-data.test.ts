import { beforeEach, describe, expect, it, vi } from "vitest";
import { OpenData } from "../../lib/jobs/weather/open-data.js";
import { cut, KEY, loopbackOnly, STATIONS, send, serve, startAemet, tooMany } from "./aemet-server.js";

// The client keeps the real service's pace, on a clock that moves only when it sleeps.
const clock = vi.hoisted(() => ({ ms: 0 }));
vi.mock("node:timers/promises", () => ({
  async setTimeout(ms) {
    clock.ms += ms;
  },
}));
vi.stubGlobal("fetch", loopbackOnly(fetch));

const INVENTORY = "inventarioestaciones/todasestaciones";
let aemet: Awaited<ReturnType<typeof startAemet>>;
const records = (path = INVENTORY, key = KEY) => new OpenData(key).records(path, () => {});
const redirect = (location) => (response) => response.writeHead(302, { location }).end();

beforeEach(async () => {
  aemet = await startAemet({ now: () => clock.ms });
  vi.stubEnv("AEMET_API_URL", aemet.url);
  vi.stubEnv("AEMET_REQUESTS_PER_MINUTE", undefined);
});

describe("the OpenData client", () => {
  it("takes two steps, reads ISO-8859-15, and sends the key only in the first one's header", async () => {
    expect(await records()).toEqual(STATIONS);
    expect(aemet.requests.map(({ headers }) => headers.api_key)).toEqual([KEY, undefined]);
    expect(aemet.requests.map(({ path }) => path).join()).not.toContain(KEY);
  });

  it("reads UTF-8 too", async () => {
    aemet.faults[2] = (response) => response.end(JSON.stringify(STATIONS));
    expect(await records()).toEqual(STATIONS);
  });

  it("makes at most 40 requests in a minute, retries and new clients included", async () => {
    aemet.faults[4] = cut;
    for (let call = 0; call < 30; call++) await records();
    const times = aemet.requests.map(({ at }) => at);
    expect(Math.max(...times.map((start) => times.filter((at) => at >= start && at < start + 60_000).length))).toBe(40);
  });

  it.each([429, 200])("rests for a minute after estado 429 under HTTP %i", async (status) => {
    aemet.faults[1] = (response) => tooMany(response, status);
    expect(await records()).toEqual(STATIONS);
    expect(aemet.requests[1].at - aemet.requests[0].at).toBeGreaterThanOrEqual(60_000);
  });

  it.each([
    ["a connection cut before the reply", 1, (response) => response.destroy()],
    ["an empty reply", 1, (response) => response.end()],
    ["a gateway's error page", 1, (response) => response.writeHead(503).end("<html>")],
    ["a connection cut in the data", 2, cut],
    ["data that ends early", 2, (response) => response.end('[{"fecha"')],
    ["a 429 for the data", 2, tooMany],
    ["an expired address", 2, (response) => send(response, { descripcion: "datos expirados", estado: 404 }, 404)],
  ])("begins again after %s", async (_, request, fault) => {
    aemet.faults[request] = fault;
    expect(await records()).toEqual(STATIONS);
    expect(aemet.asked()).toEqual([INVENTORY, INVENTORY]);
  });

  it("gives up after five tries, with the cause", async () => {
    for (let request = 1; request <= 5; request++) aemet.faults[request] = tooMany;
    await expect(records()).rejects.toThrow(/failed 5 times .*429: Límite de peticiones/);
    expect(aemet.requests).toHaveLength(5);
  });

  it("takes a 404 for no data only if the service says that there is none", async () => {
    expect(await records("inventarioestaciones/estaciones/0000")).toEqual([]);
    aemet.faults[2] = (response) => send(response, { descripcion: "Not Found", estado: 404 }, 404);
    expect(await records()).toEqual([]);
    await expect(records("mensualesanuales/datos/anioini/2010/aniofin/2020/estacion/9573X")).rejects.toThrow(
      "36 meses",
    );
    vi.stubEnv("AEMET_API_URL", `${aemet.url}/elsewhere`);
    await expect(records()).rejects.toThrow("404: not a reply of the API");
  });

  it("does not try an expired key again", async () => {
    await expect(records(INVENTORY, "expired")).rejects.toThrow(/refused the API key \(401: API key caducada/);
    expect(aemet.requests).toHaveLength(1);
  });

  it("keeps the key from another origin, whether a redirect or the data's address names it", async () => {
    const seen = [];
    const other = await serve(({ url, headers }, response) => {
      seen.push([url, headers.api_key]);
      send(response, url === "/moved" ? { estado: 200, datos: `${other}/data` } : STATIONS);
    });
    aemet.faults[1] = redirect(`${other}/moved`);
    expect(await records()).toEqual(STATIONS);
    expect(seen).toEqual([
      ["/moved", undefined],
      ["/data", undefined],
    ]);
  });

  it("follows a redirect within the API, with the key", async () => {
    aemet.faults[1] = redirect("estaciones/9573X");
    expect(await records()).toEqual([STATIONS[0]]);
  });

  it("refuses an address that is not on the web", async () => {
    aemet.faults[1] = (response) => send(response, { estado: 200, datos: "data:,[]" });
    await expect(records()).rejects.toThrow("cannot be followed");
  });

  it("refuses a setting that makes no sense", () => {
    expect(() => new OpenData("two\nlines")).toThrow("characters that no key has");
    vi.stubEnv("AEMET_REQUESTS_PER_MINUTE", "0");
    expect(() => new OpenData(KEY)).toThrow("AEMET_REQUESTS_PER_MINUTE");
  });
});
