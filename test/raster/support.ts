import { appendFile } from "node:fs/promises";
import { defineJob, type Metadata, type RunOptions, readRaster } from "shoal";
import { writeGeotiff } from "../../dist/lib/formats/geotiff/write.js";
import { newFile } from "../support/files.js";
import { newLake } from "../support/lake.js";

type Rows = ReturnType<typeof readRaster>;

export const lake = newLake();
let tables = 0;

/** Imports rasters with their metadata, as `geo-import` does. */
export async function importRaster(
  paths: string | string[],
  options: Parameters<typeof readRaster>[1] & { run?: RunOptions; shape?: (rows: Rows) => Rows } = {},
) {
  const { run: runOptions, shape = (rows) => rows, ...reading } = options;
  const table = `raster_${tables++}`;
  const rows = readRaster(paths, reading);
  let metadata: Metadata = {};
  const job = defineJob({
    name: "import",
    async inspect(_, inspector) {
      metadata = await inspector.metadata(rows);
      return metadata;
    },
    build: (_, known) => shape(rows).writeTable(table, { metadata: known }),
  });
  const run = await lake.run(job, {}, runOptions);
  const select = async (sql = "* ORDER BY ALL") => {
    const [columns, ...rest] = sql.split(/(?= ORDER BY| WHERE)/);
    return (await lake.query(`SELECT ${columns} FROM ${table}${rest.join("")}`)).map(Object.values);
  };
  return { table, run, metadata, select };
}

/** An Esri ASCII grid whose lower left corner is at (100, 200), with cells of 10. */
export function asciiGrid(rows: (number | string)[][], header: Record<string, number | string | undefined> = {}) {
  const all = {
    ncols: rows[0].length,
    nrows: rows.length,
    xllcorner: 100,
    yllcorner: 200,
    cellsize: 10,
    NODATA_value: -9999,
    ...header,
  };
  const lines = Object.entries(all).flatMap(([name, value]) => (value === undefined ? [] : `${name} ${value}`));
  return `${[...lines, ...rows.map((row) => row.join(" "))].join("\n")}\n`;
}

export const cellsBy = <T>(columns: number, rows: number, value: (column: number, row: number) => T) =>
  Array.from({ length: rows }, (_, row) => Array.from({ length: columns }, (_, column) => value(column, row)));

export const noiseAt = (cell: number) => Math.floor(1e9 * Math.sin(cell));

/** A tiled GeoTIFF that hardly compresses, whose upper left corner is at (0, 0), with cells of 10. */
export async function noiseTiff(size: number) {
  const path = newFile("noise.tif", "");
  const grid = { left: 0, top: 0, cellWidth: 10, cellHeight: 10, columns: size, rows: size };
  const values = new Float64Array(size * size).map((_, cell) => noiseAt(cell));
  const image = { grid, bands: [{ name: "value", type: "INTEGER" }] };
  await writeGeotiff({ ...image, eachStripe: (_, use) => use(values) }, `${path}.tiles`, (bytes) =>
    appendFile(path, bytes),
  );
  return path;
}
