import { join } from "node:path";
import { expect, test } from "vitest";
import { dbf, saveParts, shape, shp } from "../../geo-import/shapefile-writer.js";
import { newFile, newFolder } from "../../support/files.js";
import { openStack, unique } from "../support/stack.js";

const stack = await openStack("Shoal");

test("the files that a source file names are uploaded, with those beside them", async () => {
  const folder = newFolder();
  const names = dbf(["NAME C 4"], [[" ", "\xce\xec\xf1\xea"]]);
  saveParts({ shp: shp([shape(1, [[[5, 5]]])]), dbf: names, cpg: "1251", prj: "EPSG:25829" }, join(folder, "maps"));
  newFile("dem.asc", "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 10\n1 2\n", folder);
  newFile("dem.prj", "EPSG:25830", folder);
  const sources = newFile(
    "import/sources.yaml",
    "sources:\n  files: [{ path: ../maps/layer.shp }, { path: ../dem.asc }]\n",
    folder,
  );
  const prefix = unique("geo");
  await stack.json("run", "geo-import", "--sources", sources, "--output", prefix);

  const [rows, ...tables] = await Promise.all([
    stack.query(`SELECT name, value FROM ${prefix}_layer, ${prefix}_dem ORDER BY x`),
    ...["layer", "dem"].map((table) => stack.json("tables", `${prefix}_${table}`)),
  ]);
  expect(rows).toEqual([1, 2].map((value) => ({ name: "Омск", value })));
  expect(tables.map(({ metadata }) => metadata.crs.code)).toEqual(["EPSG:25829", "EPSG:25830"]);
});
