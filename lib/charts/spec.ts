import type { TopLevelSpec } from "vega-lite";
import type { Chart } from "./chart.js";
import type { ChartData } from "./marks.js";

const TYPES = { number: "quantitative", time: "temporal", category: "ordinal" } as const;

export function vegaLiteSpec(chart: Chart, { scales, marks }: ChartData): TopLevelSpec {
  return {
    title: { text: chart.title, subtitle: chart.subtitle },
    data: { values: marks.map((mark) => ({ ...mark })) },
    mark: chart.mark,
    encoding: { x: { field: "x", type: TYPES[scales.x] }, y: { field: "y", type: TYPES[scales.y] } },
  };
}
