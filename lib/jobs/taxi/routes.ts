import { defineJob, desc, sql, sum } from "../../index.js";
import { routesChart } from "./charts.js";
import { daysFrom, firstOf, momentsOf, tripsAround } from "./moments.js";
import { queryParams } from "./params.js";
import { challengeLine, ranked } from "./ranking.js";

const ROUTE = ["pickup_x", "pickup_y", "dropoff_x", "dropoff_y"] as const;
/** A window that ends just after a month does may hold its last trips. */
const DAYS_PER_MONTH = 32;

export const taxiRoutes = defineJob({
  name: "taxi-routes",
  description: "The most frequent routes in the 30 minutes up to a moment, or on a weekday through the year",
  params: queryParams,
  /** The months that have trips. */
  async inspect({ table, at }, lake) {
    return at === undefined ? (await lake.table(table)).partitions.flatMap(([month]) => month ?? []) : [];
  },
  build(params, months) {
    const days = (): number[] => months.flatMap((month) => daysFrom(firstOf(month), DAYS_PER_MONTH));
    const moments = momentsOf(params, days, (daysAway) => (daysAway < 30 ? 2 : 1));
    const routes = tripsAround(params.table, moments, (start, end) => {
      return sql`pickup_at BETWEEN ${start} AND ${end} AND dropoff_at BETWEEN ${start} AND ${end}`;
    })
      .groupBy(...ROUTE)
      .aggregate({ trips: sum("weight") });
    return ranked(routes, [desc("trips"), ...ROUTE], params.top, [...ROUTE, "trips"]).writeTable("taxi_routes", {
      print: true,
      chart: routesChart(params),
    });
  },
  report({ params, rows, seconds }) {
    const routes = rows.map((row) => `(${row.pickup_x}, ${row.pickup_y}) (${row.dropoff_x}, ${row.dropoff_y})`);
    return challengeLine(params, routes, seconds);
  },
});
