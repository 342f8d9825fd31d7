import { readFileSync } from "node:fs";
import proj4 from "proj4";
import { beforeAll, describe, expect, test } from "vitest";
import { fireRisk } from "../../dist/lib/jobs/index.js";
import { hasShared, newFile, shared } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { expectGalicia, GALICIA } from "./galicia.js";

describe.skipIf(!hasShared)("Galicia", () => {
  const lake = newLake();
  const run = (output: string, params: object) =>
    lake.run(fireRisk, { ...GALICIA, components: true, ...params }, { output });
  const differences = (a: string, b: string) =>
    lake.query(`(FROM ${a} EXCEPT ALL FROM ${b}) UNION ALL (FROM ${b} EXCEPT ALL FROM ${a})`);
  beforeAll(() => run("galicia", { tileSize: 100 }));

  test("gives the expected risk and its components", () => expectGalicia(lake.query, "galicia"));

  test.each([16, 5000])("gives the same rows with tiles of %i", async (tileSize) => {
    await run("tiled", { tileSize });
    expect(await differences("tiled", "galicia")).toEqual([]);
  });

  test("--bounds, --from and --to give a part of the same rows", async () => {
    await run("part", { bounds: ["550000,4700000,600400,4760000"], from: "2014-08-02", to: "2014-08-02" });
    const part =
      "(FROM galicia WHERE x BETWEEN 550000 AND 600400 AND y BETWEEN 4700000 AND 4760000 AND date = '2014-08-02')";
    expect(await differences("part", part)).toEqual([]);
    expect((await lake.query("FROM part")).length).toBeGreaterThan(2000);
  });

  test("the DEM in degrees, with stations in longitude and latitude, gives a map that agrees", async () => {
    const utm = proj4("+proj=utm +zone=29 +ellps=GRS80");
    const lines = readFileSync(GALICIA.stations, "utf8")
      .trim()
      .split(/\r?\n/)
      .slice(1)
      .map((line) => line.split(",").map(Number));
    const stations = newFile(
      "stations.csv",
      ["id,lon,lat", ...lines.map(([id, x, y]) => [id, utm.inverse([x, y])])].join("\n"),
    );
    await run("degrees", {
      dem: shared("data/geo/dem_galicia_4326_i16_deflate_pred2.tif"),
      stations,
      to: "2014-08-01",
    });

    const cell = (x: number, y: number) => `${Math.floor(x / 1000)} ${Math.floor(y / 1000)}`;
    const projected = new Map(
      (await lake.query("FROM galicia WHERE date = '2014-08-01'")).map((row) => [cell(row.x, row.y), row]),
    );
    const inDegrees = await lake.query("FROM degrees USING SAMPLE 3000 (reservoir, 1)");
    const pairs = inDegrees
      .map((row) => [row, projected.get(cell(...utm.forward([row.x, row.y])))])
      .filter(([, other]) => other);
    const mean = (of) => pairs.reduce((sum, [a, b]) => sum + of(a, b), 0) / pairs.length;
    expect(pairs.length).toBeGreaterThan(0.97 * inDegrees.length);
    expect(mean((a, b) => Math.abs(a.risk - b.risk))).toBeLessThan(0.01);
    expect(mean((a, b) => Math.abs(a.temperature - b.temperature))).toBeLessThan(0.15);
    // The projected DEM is coarser, and has been smoothed.
    expect(mean((a) => a.slope) / mean((_, b) => b.slope)).toSatisfy((ratio) => ratio > 1 && ratio < 1.3);
  });
});
