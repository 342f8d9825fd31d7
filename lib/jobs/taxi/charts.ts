import type { Chart } from "../../index.js";
import type { QueryParams } from "./params.js";

const ON_THE_GRID = { mark: "grid", label: "rank", axes: ["Cells of 500 m, west to east", "North to south"] } as const;

function when({ at, month, weekday, time }: QueryParams): string {
  return `By rank, in the 30 minutes up to ${at ?? `${time} on a ${weekday} around the start of ${month}`}`;
}

export function routesChart(params: QueryParams): Chart {
  return {
    ...ON_THE_GRID,
    title: "The most frequent routes",
    subtitle: when(params),
    cell: ["pickup_x", "pickup_y"],
    to: ["dropoff_x", "dropoff_y"],
    value: { column: "trips", title: params.at ? "Trips" : "Weighted trips" },
  };
}

export function areasChart(params: QueryParams): Chart {
  return {
    ...ON_THE_GRID,
    title: "The most profitable cells",
    subtitle: when(params),
    cell: ["x", "y"],
    value: { column: "score", title: "Score", unit: "$" },
  };
}
