import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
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

/** Four tasks, which log their starts. The first copy of the one with id 2 blocks its process for `seconds`. */
export const straggling = defineJob({
  name: "straggling",
  params: z.object({ log: z.string(), seconds: z.number(), speculative: z.boolean().default(false) }),
  build: ({ log, seconds, speculative }) =>
    range("id", 4)
      .repartition({ partitions: 4 })
      .mapBatches({
        input: { id: "int" },
        output: { id: "int" },
        speculative,
        run({ columns: { id } }, task) {
          const isFirst = !readFileSync(log, "utf8").includes("2");
          appendFileSync(log, String(id[0]));
          if (id[0] === 2 && isFirst) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, seconds * 1000);
          task.count("seen");
          task.emit({ id });
        },
      })
      .writeTable("t"),
});
