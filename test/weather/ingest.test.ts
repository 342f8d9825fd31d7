import { utimesSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { describe, expect, it } from "vitest";
import { ZipFile } from "yazl";
import { aemetIngest } from "../../dist/lib/jobs/weather/index.js";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { day, jsonFile, month, station } from "./records.js";

const ingest = (lake, ...input) => lake.run(aemetIngest, { input });
const latin = (text) => Buffer.from(text, "latin1");

describe("aemet-ingest, on generated records", () => {
  it("tells the kinds apart by content, in a folder and a zip, in either encoding", async () => {
    const folder = newFolder();
    const zip = new ZipFile();
    zip.addBuffer(latin(JSON.stringify([station("9573X"), day("9573X", "2021-01-01", { prec: "Ip" })])), "a/año.json");
    zip.addBuffer(Buffer.from("Jaen;5298X;Andujar\n"), "list.csv");
    zip.end();
    newFile("download.zip", await buffer(zip.outputStream), folder);
    const extremes = (when) => ({ w_racha: `28/25.8(${when})`, nt_30: "6.0" });
    jsonFile(
      [month("9573X", "2014-1", extremes("04")), month("9573X", "2014-13", extremes("04/ene"))],
      "b.json",
      folder,
    );
    const lake = newLake();
    await ingest(lake, folder);

    const gust = { w_racha: 25.8, w_racha_dir: 280, w_racha_day: 4, nt_30: 6, year: 2014, ta_max: null };
    expect(await lake.query("FROM aemet_daily")).toMatchObject([
      { fecha: "2021-01-01", year: 2021, nombre: "ALCAÑIZ", altitud: 334, prec: 0, prec_trace: true, tmax: null },
    ]);
    expect(await lake.query("FROM aemet_monthly")).toMatchObject([{ fecha: "2014-01-01", ...gust }]);
    expect(await lake.query("FROM aemet_annual")).toMatchObject([{ w_racha_month: 1, ...gust }]);
    expect(await lake.query("FROM aemet_stations ORDER BY indicativo")).toMatchObject([
      { indicativo: "5298X", nombre: "Andujar", provincia: "Jaen", latitude: null },
      {
        indicativo: "9573X",
        altitud: 334,
        latitude: expect.closeTo(41.058056, 5),
        longitude: expect.closeTo(-0.141667, 5),
      },
    ]);
  });

  it("replaces a station's day, from the newest file, and touches no other year or table", async () => {
    const lake = newLake();
    const first = [day("1", "2020-07-01", { tmax: "30,0" }), day("1", "2021-07-01", { tmax: "31,0", tmin: "9,0" })];
    await ingest(lake, jsonFile([...first, day("2", "2021-07-01", { tmax: "32,0" }), month("1", "2021-7")]));
    const others = async () =>
      (await lake.objects("tables/")).filter((key) => !key.startsWith("aemet_daily/year=2021"));
    const before = await others();

    const folder = newFolder();
    ["35,0", "34,0"].forEach((tmax, age) => {
      const path = jsonFile([day("1", "2021-07-01", { tmax })], `${age}.json`, folder);
      utimesSync(path, 1e9 - 100 * age, 1e9 - 100 * age);
    });
    await ingest(lake, folder);
    expect(await lake.query("SELECT indicativo, tmax, tmin FROM aemet_daily ORDER BY indicativo, fecha")).toEqual([
      { indicativo: "1", tmax: 30, tmin: null },
      { indicativo: "1", tmax: 35, tmin: null },
      { indicativo: "2", tmax: 32, tmin: null },
    ]);
    expect(await others()).toEqual(before);
    expect((await lake.tables()).map(({ name }) => name)).toEqual(["aemet_daily", "aemet_monthly"]);
  });

  it("names an error reply, and counts and shows whatever else it cannot read", async () => {
    const folder = newFolder();
    jsonFile({ descripcion: "Límite de peticiones excedido", estado: 429 }, "3195 (2019).json", folder);
    jsonFile(
      [day("1", "2020-01-01", { tmax: "hot", tmin: "1,5", dir: "50", sol: "", pintMax: "3" })],
      "odd.json",
      folder,
    );
    jsonFile([day("1", "2020-02-30"), month("1", "2020-14"), { fecha: "2020-01-01" }], "strange.json", folder);
    const lake = newLake();
    const { counters, warnings } = await ingest(lake, folder);
    expect(counters).toMatchObject({ daily: 1, error_reply: 1, unreadable_value: 2, unknown_record: 3 });
    expect(counters["unknown_field:pintMax"]).toBe(1);
    expect(warnings.join("\n")).toMatch(/3195 \(2019\)\.json.*Límite de peticiones/);
    expect(warnings.join("\n")).toMatch(/tmax "hot".*odd\.json/);
    expect(await lake.query("SELECT tmax, tmin FROM aemet_daily")).toEqual([{ tmax: null, tmin: 1.5 }]);
  });

  it("fails, with its name, on a file that is not AEMET's at all", async () => {
    const page = newFile("3195 (2020).json", "<html>Bad Gateway</html>");
    await expect(ingest(newLake(), page)).rejects.toThrow(/3195 \(2020\)\.json.*not JSON/);
  });

  const inventory = jsonFile([station("9573X")]);
  const list = newFile("stations.csv", latin("province;id;name\nTeruel;9573X;Alcaniz\nA Coruña;1387;A Coruña\n"));
  it.each([
    ["together", [[inventory, list]]],
    ["inventory first", [[inventory], [list]]],
    ["list first", [[list], [inventory]]],
  ])("keeps the inventory's entry over the list's: %s", async (_, runs) => {
    const lake = newLake();
    for (const input of runs) await ingest(lake, ...input);
    expect(await lake.query("SELECT nombre, altitud FROM aemet_stations ORDER BY indicativo")).toEqual([
      { nombre: "A Coruña", altitud: null },
      { nombre: "ALCAÑIZ", altitud: 334 },
    ]);
  });
});
