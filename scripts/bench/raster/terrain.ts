import { appendFile } from "node:fs/promises";
import { resolveCrs } from "../../../dist/lib/crs/crs.js";
import { stripeRows } from "../../../dist/lib/formats/export/cells.js";
import { writeGeotiff } from "../../../dist/lib/formats/geotiff/write.js";
import { cached } from "../inputs.js";

export const CELL = 5;
export const [LEFT, TOP] = [500_000, 4_800_000];

/** Hills, in quarters of a metre so that their sum is exact in any order. Below zero is sea, which has no value. */
export function heights(size: number): (column: number, row: number) => number {
  const wave = (period: number): Float64Array =>
    Float64Array.from({ length: 2 * size }, (_, at) => Math.sin(at / period) + 0.1 * Math.sin((7.3 * at) / period));
  const [across, down, slant] = [wave(900), wave(1300), wave(170)];
  return (column, row) => {
    const height =
      700 + 600 * (across[column] as number) * (down[row] as number) + 200 * (slant[column + row] as number);
    return height < 0 ? Number.NaN : Math.round(4 * height) / 4;
  };
}

/** A tiled, deflated GeoTIFF of 32-bit floats. */
export function generatedTerrain(size: number): Promise<string> {
  const grid = { left: LEFT, top: TOP, cellWidth: CELL, cellHeight: CELL, columns: size, rows: size };
  const heightAt = heights(size);
  const eachStripe = async (_: unknown, use: (values: Float64Array) => Promise<void>): Promise<void> => {
    for (let first = 0; first < size; first += stripeRows(grid)) {
      const values = new Float64Array(size * Math.min(stripeRows(grid), size - first));
      for (let at = 0; at < values.length; at++) values[at] = heightAt(at % size, first + Math.floor(at / size));
      await use(values);
    }
  };
  return cached(`generated-terrain-${size}.tif`, async (path) => {
    const image = { grid, crs: await resolveCrs("EPSG:25829"), bands: [{ name: "value", type: "FLOAT" }], eachStripe };
    await writeGeotiff(image, `${path}.tiles`, (bytes) => appendFile(path, bytes));
  });
}
