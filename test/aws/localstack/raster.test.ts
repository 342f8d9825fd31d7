import { readFileSync } from "node:fs";
import { resolveCrs } from "shoal";
import { expect, test } from "vitest";
import { asciiGrid, cellsBy, noiseAt, noiseTiff } from "../../raster/support.js";
import { newFile, newFolder } from "../../support/files.js";
import { openStack, unique } from "../support/stack.js";

const stack = await openStack("Shoal");

test("functions share a GeoTIFF on S3 by range, and an uploaded ASCII grid, which keeps its .prj, once it is unpacked", async () => {
  const [large, small] = [unique("noise"), unique("grid")];
  const size = 1100;
  const tiff = readFileSync(await noiseTiff(size));
  await stack.upload(`inputs/${large}.tif`, tiff);
  const folder = newFolder();
  newFile("grid.prj", (await resolveCrs("EPSG:23029")).wkt, folder);
  const tall = asciiGrid(cellsBy(2, 300, (_, row) => row + 1));
  const input = `s3://${stack.outputs.LakeBucket}/inputs/${large}.tif`;
  const [run] = await Promise.all([
    stack.json("run", "geo-import", "--input", input, "--table", large, "--split-size", "3MB"),
    stack.json(
      "run",
      "geo-import",
      "--input",
      newFile("grid.asc", tall, folder),
      "--table",
      small,
      "--split-size",
      "1KB",
    ),
  ]);
  expect(run.stages[0].tasks).toBe(2);
  expect(run.stages[0].bytesRead).toBeLessThan(1.3 * tiff.length);

  const [[sums], table] = await Promise.all([
    stack.query(`SELECT count(*) AS cells, sum(value * (1 + (x - 5) / 10 % 7 - (y + 5) / 10 % 5)::INTEGER::BIGINT)::DOUBLE AS weighted,
        (SELECT count(*) FROM ${small} WHERE value = (3205 - y) / 10) AS placed FROM ${large}`),
    stack.json("tables", small),
  ]);
  let weighted = 0;
  for (let cell = 0; cell < size * size; cell++)
    weighted += noiseAt(cell) * (1 + ((cell % size) % 7) + (Math.floor(cell / size) % 5));
  expect(sums).toEqual({ cells: size * size, weighted, placed: 600 });
  expect(table).toMatchObject({ rows: 600, metadata: { crs: { code: "EPSG:23029" }, grid: { columns: 2 } } });
});
