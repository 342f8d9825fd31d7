import { readVector } from "shoal";
import { expect, test } from "vitest";
import { newFile } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { dbf, saveParts, shape, shp } from "./shapefile-writer.js";

const geojson = (...numbers: string[]) =>
  newFile("a.geojson", numbers.map((n) => `{"type":"Feature","geometry":null,"properties":{"n":${n}}}`).join("\n"));

const shapefile = (n: string) => saveParts({ shp: shp([shape(0)]), dbf: dbf(["n N 18"], [[" ", n]]) });

async function read(...paths: string[]) {
  const lake = newLake();
  const { warnings } = await lake.write(readVector(paths, { crs: "EPSG:4326" }).select("n").writeTable("t"));
  return { warnings, values: (await lake.query("FROM t ORDER BY n")).map(({ n }) => n) };
}

test("a GeoJSON property is text where a double would round one of its whole numbers", async () => {
  expect(await read(geojson("9007199254740992", "0.5"))).toEqual({ warnings: [], values: [0.5, 2 ** 53] });
  expect(await read(geojson("9007199254740993", "0.5"))).toEqual({
    warnings: [expect.stringContaining('the property "n" is kept as text')],
    values: ["0.5", "9007199254740993"],
  });
});

test.each([geojson, shapefile])("fractions in another file do not round the whole numbers of %o", async (file) => {
  expect((await read(file("9007199254740992"), geojson("0.5"))).values).toEqual([0.5, 2 ** 53]);
  await expect(read(file("-9007199254740993"), geojson("0.5"))).rejects.toThrow(
    "column n: -9007199254740993 does not fit DOUBLE",
  );
});
