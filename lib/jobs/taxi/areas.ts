import { type Dataset, defineJob, desc, JobError, sql, sum } from "../../index.js";
import { areasChart } from "./charts.js";
import { DAY_MS, daysFrom, firstOf, momentsOf, tripsAround, type WeightedTrips } from "./moments.js";
import { queryParams } from "./params.js";
import { challengeLine, ranked } from "./ranking.js";

/** Further from the first of the month, a date weighs nothing. */
const REACH_DAYS = 27;

const NO_IDS =
  "the yellow and green records have no taxi ids, so no taxi can be seen to be empty. taxi-routes needs none";

export const taxiAreas = defineJob({
  name: "taxi-areas",
  description: "The most profitable cells for an empty taxi at a moment, or on a weekday around a month's start",
  params: queryParams,
  async inspect({ table }, lake) {
    if ((await lake.findTable(table))?.nullColumns?.includes("medallion"))
      throw new JobError(`table ${table}: ${NO_IDS}`);
  },
  build(params) {
    const days = (): number[] => daysFrom(firstOf(params.month ?? "") - REACH_DAYS * DAY_MS, 2 * REACH_DAYS + 1);
    // In quarters, so that the sums are exact. Only their ratios matter.
    const moments = momentsOf(params, days, (daysAway) => 4 - Math.floor(daysAway / 7));
    const underWay = tripsAround(
      params.table,
      moments,
      (start, end) => sql`pickup_at <= ${end} AND dropoff_at >= ${start}`,
    ).withColumns({ medallion: sql<string>`coalesce(medallion, error(${NO_IDS}))` });
    const ended = underWay.where(sql`dropoff_at <= moment`);
    const busyDates = ended
      .select("moment", "weight")
      .distinct()
      .aggregate({ all_weight: sum("weight") });

    const areas = profits(ended)
      .join(emptyTaxis(ended, underWay), { type: "left", on: ["x", "y"] })
      .join(busyDates, { broadcast: true })
      .withColumns({ empty_taxis: sql`coalesce(empty_weight, 0) / all_weight` })
      .withColumns({ score: sql`profit / (empty_taxis + 1)` });
    const order = [desc(sql`round(score, 6)`), "x", "y"] as const;
    return ranked(areas, order, params.top, ["x", "y", "profit", "empty_taxis", "score"]).writeTable("taxi_areas", {
      print: true,
      chart: areasChart(params),
    });
  },
  report: ({ params, rows, seconds }) =>
    challengeLine(
      params,
      rows.map(({ x, y }) => `(${x}, ${y})`),
      seconds,
    ),
});

/** The mean takings of the trips that began in each cell and ended in the last 15 minutes. */
function profits(ended: WeightedTrips): Dataset<{ x: number; y: number; profit: number }> {
  return ended
    .where(sql`dropoff_at >= moment - INTERVAL 15 MINUTE`)
    .select("weight", { x: "pickup_x", y: "pickup_y", cents: sql`((fare + tip) * 100)::BIGINT` })
    .groupBy("x", "y")
    .aggregate({ profit: sql<number>`${sum(sql`weight * cents`)} / (100 * ${sum("weight")})` });
}

/** A taxi is empty where it last dropped off, unless it has picked somebody up since. */
function emptyTaxis(
  ended: WeightedTrips,
  underWay: WeightedTrips,
): Dataset<{ x: number; y: number; empty_weight: number }> {
  const taxi = ["moment", "medallion"] as const;
  const latestFirst = [desc("dropoff_at"), desc("pickup_at"), "dropoff_x", "dropoff_y"] as const;
  const pickups = underWay.select(...taxi, { next_pickup_at: "pickup_at" });
  return ended
    .window({ partitionBy: taxi, orderBy: latestFirst }, { recency: sql`row_number()` })
    .where(sql`recency = 1`)
    .join(pickups, { type: "anti", on: taxi, where: sql`next_pickup_at > dropoff_at` })
    .select("weight", { x: "dropoff_x", y: "dropoff_y" })
    .groupBy("x", "y")
    .aggregate({ empty_weight: sum("weight") });
}
