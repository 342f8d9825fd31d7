import { count, defineJob, inputPaths, readCsv, sql, sum, table, z } from "shoal";

export const loadSales = defineJob({
  name: "load-sales",
  description: "Add a shop's sales to the table",
  params: z.object({ input: inputPaths(), shop: z.string().describe("Whose sales they are") }),
  build: ({ input, shop }) =>
    readCsv(input, { columns: { day: "date", product: "string", price: "decimal(10,2)" } })
      .withColumns({ shop: sql`${shop}` })
      .writeTable("sales", { mode: "append", partitionBy: ["day"] }),
});

export const dailyTotals = defineJob({
  name: "daily-totals",
  description: "Add up one day's sales for each shop",
  params: z.object({ day: z.iso.date() }),
  build: ({ day }) =>
    table("sales")
      .where(sql`day = ${day}::DATE`)
      .groupBy("day", "shop")
      .aggregate({ sales: count(), revenue: sum("price") })
      .writeTable("daily_totals", { mode: "overwrite-partitions", partitionBy: ["day"] }),
});
