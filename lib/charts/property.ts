import type { TableProperty } from "../tables/property.js";
import { type Chart, checkChart, withTableNames } from "./chart.js";

export function chartProperty(chart: Chart): TableProperty {
  return {
    value: chart,
    check: (columnNames) => checkChart(chart, columnNames),
    withTableNames: (names) => chartProperty(withTableNames(chart, names)),
  };
}

/** The chart of a manifest or of a planned write. It was checked when its job was planned. */
export function storedChart({ chart }: { readonly chart?: object }): Chart | undefined {
  return chart as Chart | undefined;
}
