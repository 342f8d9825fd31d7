import assert from "node:assert/strict";
import { test } from "node:test";
import { rows } from "shoal";
import { testJob } from "shoal/testing";
import { dailyTotals } from "./jobs.js";

test("daily-totals adds up each shop's sales of one day", async () => {
  const sales = rows({ day: "date", shop: "string", price: "double" }, [
    { day: "2026-03-02", shop: "vigo", price: 2.5 },
    { day: "2026-03-02", shop: "vigo", price: 1.25 },
    { day: "2026-03-02", shop: "lugo", price: 4 },
    { day: "2026-03-03", shop: "vigo", price: 9 },
  ]);

  const { tables } = await testJob(dailyTotals, { params: { day: "2026-03-02" }, tables: { sales } });

  assert.deepEqual(tables.daily_totals, [
    { day: "2026-03-02", shop: "lugo", sales: 1, revenue: 4 },
    { day: "2026-03-02", shop: "vigo", sales: 2, revenue: 3.75 },
  ]);
});
