import { count, defineJob, sql, sum, table, z } from "shoal";

export const dailyTotals = defineJob({
  name: "daily-totals",
  description: "Add up one day's sales for each shop",
  params: z.object({ day: z.iso.date().describe("Which day") }),
  build: ({ day }) =>
    table("sales")
      .where(sql`day = ${day}::DATE`)
      .groupBy("day", "shop")
      .aggregate({ sales: count(), revenue: sum(sql`price::DECIMAL(10,2)`) })
      .orderBy("shop")
      .writeTable("daily_totals", { mode: "overwrite-partitions", partitionBy: ["day"], print: true }),
});
