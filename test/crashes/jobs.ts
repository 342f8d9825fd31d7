import { writeFileSync } from "node:fs";
import { defineJob, range, sql, z } from "shoal";

/** Writes 100 rows, all marked with `mark`, through a shuffle and into four files. */
export const marked = defineJob({
  name: "marked",
  params: z.object({ mark: z.number().int() }),
  build: ({ mark }) =>
    range("id", 100)
      .repartition({ by: ["id"], partitions: 2 })
      .withColumns({ mark: sql`${mark}::INT`, part: sql`id % 4` })
      .writeTable("t", { partitionBy: ["part"] }),
});

/** Makes a file, and then computes for a minute without a pause. */
export const busy = defineJob({
  name: "busy",
  params: z.object({ signal: z.string() }),
  build: ({ signal }) =>
    range("id", 1)
      .mapBatches({
        input: {},
        output: { id: "int" },
        run() {
          writeFileSync(signal, "");
          for (const until = Date.now() + 60_000; Date.now() < until; );
          writeFileSync(signal, "ran to its end");
        },
      })
      .writeTable("t"),
});
