import { indexes } from "../../base/collections.js";
import { UsageError } from "../../base/errors.js";
import { metresPerUnit } from "../../crs/crs.js";
import type { Crs } from "../../crs/definition.js";
import { gridMappingOf } from "../../crs/grid-mapping.js";
import { repeatedName } from "../../sql/schema.js";
import { cast, literal } from "../../sql/text.js";
import { bandsOf, eachStripe, marked, NODATA, requireRaster, storedType } from "../export/cells.js";
import type { WrittenFormat } from "../export/export-format.js";
import { isTemporal, layerColumns, requireOneLayer } from "../export/layers.js";
import { centreX, centreY } from "../grid/model.js";
import type { Grid } from "../metadata.js";
import type { Dimension } from "./model.js";
import { bigEndian, headerBytes, type NewVariable } from "./write-header.js";

const TIME = {
  standard_name: "time",
  axis: "T",
  units: "seconds since 1970-01-01 00:00:00",
  calendar: "proleptic_gregorian",
};

/** By the CF conventions, with a variable for each column and a step of `time` for each date. */
export const netcdfExport: WrittenFormat = {
  async write(rows, { chosen, write }) {
    const grid = requireRaster(rows);
    const bands = bandsOf(rows, chosen);
    const date = layerColumns(rows).find(isTemporal);
    await requireOneLayer(
      rows,
      layerColumns(rows).filter((column) => column !== date),
    );
    const dates = date ? await rows.valuesOf(date) : [];
    const { crs } = rows.metadata;
    const [x, y] = [
      { name: "x", size: grid.columns },
      { name: "y", size: grid.rows },
    ];
    const time = date && { name: "time", size: dates.length };
    const variables: NewVariable[] = [
      ...(crs ? [mappingVariable(crs, grid)] : []),
      coordinates(x, crs),
      coordinates(y, crs),
      ...(time ? [{ name: time.name, type: "float64", dimensions: [time], attributes: TIME } as const] : []),
      ...bands.map((band) => ({
        name: band.name,
        type: storedType([band]),
        dimensions: time ? [time, y, x] : [y, x],
        attributes: { _FillValue: [NODATA[storedType([band])]], grid_mapping: crs && "crs" },
      })),
    ];
    const repeated = repeatedName(variables);
    if (repeated)
      throw new UsageError(`NetCDF needs the name ${repeated} for itself: choose other columns with --column`);

    await write(headerBytes(variables, time, { Conventions: "CF-1.8", title: rows.name }));
    if (crs) await write(bigEndian("int32", [0]));
    await write(
      bigEndian(
        "float64",
        indexes(x.size).map((column) => centreX(grid, column)),
      ),
    );
    await write(
      bigEndian(
        "float64",
        indexes(y.size).map((row) => centreY(grid, row)),
      ),
    );
    const writeBands = async (layer: typeof rows): Promise<void> => {
      for (const band of bands) {
        const type = storedType([band]);
        await eachStripe(layer, band, (values) => write(bigEndian(type, marked(values, NODATA[type], band))));
      }
    };
    if (!date) return writeBands(rows);
    for (const text of dates) {
      const value = cast(literal(text), date.type);
      await write(bigEndian("float64", [await rows.database.value<number>(`SELECT epoch(${value})::DOUBLE`)]));
      await writeBands(rows.where(date, "=", value));
    }
  },
};

/** GDAL places a grid of one row or column by `GeoTransform` alone. */
function mappingVariable(crs: Crs, { left, top, cellWidth, cellHeight }: Grid): NewVariable {
  const GeoTransform = [left, cellWidth, 0, top, 0, -cellHeight].join(" ");
  return { name: "crs", type: "int32", dimensions: [], attributes: { ...gridMappingOf(crs), GeoTransform } };
}

function coordinates(dimension: Dimension, crs: Crs | undefined): NewVariable {
  const { name } = dimension;
  const metres = crs && metresPerUnit(crs);
  const described = crs?.geographic
    ? { standard_name: name === "x" ? "longitude" : "latitude", units: name === "x" ? "degrees_east" : "degrees_north" }
    : { standard_name: `projection_${name}_coordinate`, units: metres === undefined ? undefined : unitName(metres) };
  return { name, type: "float64", dimensions: [dimension], attributes: { ...described, axis: name.toUpperCase() } };
}

function unitName(metres: number): string {
  if (Math.abs(metres - 1200 / 3937) < 1e-9) return "US_survey_foot";
  return metres === 1 ? "m" : metres === 0.3048 ? "ft" : metres === 1000 ? "km" : `${metres} m`;
}
