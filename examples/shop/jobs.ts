import { defineJob, definePipeline, inputPaths, readFiles, sql, z } from "shoal";

// In TypeScript, because an append adds a field that is new in the files to its table, and an INSERT does not.
export const loadClicks = defineJob({
  name: "load-clicks",
  description: "Bronze: the click events as they came, each file once",
  params: z.object({ input: inputPaths() }),
  build: ({ input }) =>
    readFiles(input, { onBadRow: "skip" })
      .reject({ no_id: sql`event_id IS NULL` })
      .writeTable("shop_clicks", { mode: "append", checks: { readable: { maxRejects: 0.01 } } }),
});

export const shop = definePipeline({
  name: "shop",
  description: "From click events and a feed of changes to customers, to sessions and daily revenue",
  params: z.object({
    clicks: inputPaths("Click events, as JSON Lines").optional(),
    changes: inputPaths("Changes to customers, as CSV").optional(),
  }),
  steps: ({ clicks, changes }) => [
    { job: "tables" },
    ...(clicks ? [{ job: loadClicks, params: { input: clicks } }] : []),
    { job: "events" },
    { job: "sessions" },
    ...(changes
      ? [{ job: "ingest", params: { input: changes, table: "shop_changes", mode: "append" }, after: ["tables"] }]
      : []),
    { job: "customers", after: [changes ? "ingest" : "tables"] },
    { job: "revenue", after: ["events", "customers"] },
  ],
});
