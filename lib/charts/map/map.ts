import type { Spec } from "vega";
import { JobError } from "../../base/errors.js";
import { onlyBand } from "../../formats/export/cells.js";
import { isTemporal, layerColumns, valueColumns } from "../../formats/export/layers.js";
import type { TableRows } from "../../formats/export/table-rows.js";
import { requireColumn } from "../../sql/schema.js";
import { cast, literal } from "../../sql/text.js";
import type { MapChart } from "../chart.js";
import { cellLayer } from "./cells.js";
import type { Layer } from "./frame.js";
import { outlineMark, shapeLayer } from "./shapes.js";
import { sheetSpec } from "./sheet.js";

/** For a table whose job declared no chart. */
export function defaultMap(table: Parameters<typeof valueColumns>[0]): MapChart | undefined {
  const { grid, geometry = [] } = table.metadata;
  const [value] = grid ? valueColumns(table) : [];
  if (!value && geometry.length === 0) return undefined;
  return { mark: "map", title: table.name, value: value && { column: value.name } };
}

/** If the rows make several maps, such as one for each date, draws the first. */
export async function mapSpec(chart: MapChart, given: TableRows, outline?: TableRows): Promise<Spec> {
  let rows = given;
  const labels: string[] = [];
  for (const column of layerColumns(rows)) {
    const [first] = await rows.valuesOf(column);
    if (first === undefined) continue;
    rows = rows.where(column, "=", cast(literal(first), column.type));
    labels.push(isTemporal(column) ? first.replace(/( 00:00)?:00$/, "") : `${column.name} ${first}`);
  }
  const { crs } = rows.metadata;
  const layer = await layerOf(chart, rows);
  const over = outline ? [await outlineMark(outline, layer.frame, crs)] : [];
  return sheetSpec(chart, labels, crs, { ...layer, marks: [...layer.marks, ...over] });
}

function layerOf(chart: MapChart, rows: TableRows): Promise<Layer> {
  const { grid, geometry: [shapes] = [] } = rows.metadata;
  const value = chart.value && requireColumn(rows.columns, chart.value.column);
  if (grid) return cellLayer(chart, rows, grid, onlyBand(rows, value && [value]));
  if (shapes) return shapeLayer(chart, rows, requireColumn(rows.columns, shapes), value);
  throw new JobError(`table ${rows.name} cannot be drawn as a map: its metadata has neither a grid nor shapes`);
}
