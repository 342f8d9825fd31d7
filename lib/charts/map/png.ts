import { UsageError } from "../../base/errors.js";
import { onlyBand } from "../../formats/export/cells.js";
import type { WrittenFormat } from "../../formats/export/export-format.js";
import { requireOneLayer } from "../../formats/export/layers.js";
import type { TableRows } from "../../formats/export/table-rows.js";
import type { Chart, MapChart } from "../chart.js";
import { drawPng } from "../draw.js";
import { mapSpec } from "./map.js";

/** The map that the table's job declared, unless another column is chosen. */
export function pngMap(declared: Chart | undefined, outline: TableRows | undefined): WrittenFormat {
  return {
    async write(rows, { chosen, write }) {
      const { grid, geometry = [] } = rows.metadata;
      if (!grid && geometry.length === 0) {
        throw new UsageError(`table ${rows.name} has neither a grid nor shapes to map. shoal plot draws other charts`);
      }
      if (chosen && chosen.length > 1) throw new UsageError("a map shows one column");
      await requireOneLayer(rows);
      const own =
        declared?.mark === "map" && (!chosen || chosen[0]?.name === declared.value?.column) ? declared : undefined;
      const column = own ? undefined : grid ? onlyBand(rows, chosen) : chosen?.[0];
      const chart: MapChart = own ?? { mark: "map", title: rows.name, value: column && { column: column.name } };
      await write(await drawPng(await mapSpec(chart, rows, outline)));
    },
  };
}
