import { JobError } from "../../base/errors.js";
import type { Column } from "../../sql/schema.js";
import { identifier } from "../../sql/text.js";
import { eachStripe, onlyBand, requireRaster, storedType } from "../export/cells.js";
import type { WrittenFormat } from "../export/export-format.js";
import { requireOneLayer } from "../export/layers.js";
import type { TableRows } from "../export/table-rows.js";
import { shortestDecimal } from "../float32.js";

const WRITE_CELLS = 2 ** 16;

export const asciiGrid: WrittenFormat = {
  hasPrj: true,
  async write(rows, { chosen, write }) {
    const grid = requireRaster(rows);
    const band = onlyBand(rows, chosen);
    await requireOneLayer(rows);
    const isWhole = storedType([band]) === "int32" || band.type === "BIGINT";
    // GDAL takes a grid for whole numbers unless it sees a decimal point.
    const nodata = `${await markBelow(rows, band)}`.replace(/^-\d+$/, isWhole ? "$&" : "$&.0");
    const { left, top, cellWidth, cellHeight, columns } = grid;
    // Esri's own cells are square. GDAL, and so QGIS, also reads dx and dy.
    const isSquare = Math.abs(cellHeight / cellWidth - 1) < 1e-12;
    const header = {
      ncols: columns,
      nrows: grid.rows,
      xllcorner: left,
      yllcorner: top - grid.rows * cellHeight,
      ...(isSquare ? { cellsize: cellWidth } : { dx: cellWidth, dy: cellHeight }),
      NODATA_value: nodata,
    };
    await write(
      Buffer.from(
        Object.entries(header)
          .map(([name, value]) => `${name.padEnd(13)}${value}\n`)
          .join(""),
      ),
    );
    const shortened = band.type === "FLOAT" ? shortestDecimal : (value: number): number => value;
    await eachStripe(rows, band, async (values) => {
      for (let first = 0; first < values.length; first += WRITE_CELLS) {
        let text = "";
        for (let at = first; at < Math.min(values.length, first + WRITE_CELLS); at++) {
          const value = values[at] as number;
          text += `${Number.isNaN(value) ? nodata : shortened(value)}${(at + 1) % columns === 0 ? "\n" : " "}`;
        }
        await write(Buffer.from(text, "latin1"));
      }
    });
  },
};

/** The usual -9999, with more nines if a value is as low as that. */
async function markBelow(rows: TableRows, band: Column): Promise<number> {
  let mark = -9999;
  await rows.eachBatch([band], async (query) => {
    const value = `nullif(${identifier(band.name)}::DOUBLE, 'NaN')`;
    const [least, infinite] = await rows.database.value<[number | null, number | null]>(
      `SELECT [min(${value}), max(isinf(${value})::INTEGER)] FROM (${query})`,
    );
    if (infinite) throw new JobError(`${band.name} has an infinite value, which an Esri ASCII grid cannot hold`);
    while (mark >= (least ?? 0)) mark = 10 * mark - 9;
  });
  return mark;
}
