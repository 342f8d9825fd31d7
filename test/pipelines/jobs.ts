import { existsSync, writeFileSync } from "node:fs";
import { defineJob, definePipeline, range, sql, table, z } from "shoal";

/** Makes the file `GATE.reached`, and then waits in its task until there is a file `GATE`. It is not exported. */
const gated = defineJob({
  name: "gated",
  params: z.object({ gate: z.string() }),
  build: ({ gate }) =>
    table("source")
      .select({ n: sql`n::INTEGER` })
      .mapBatches({
        input: { n: "int" },
        output: { n: "int" },
        run({ columns }, task) {
          writeFileSync(`${gate}.reached`, "");
          while (!existsSync(gate)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
          task.emit(columns);
        },
      })
      .writeTable("copied"),
});

export const count = defineJob({
  name: "count",
  params: z.object({ table: z.string() }),
  build: ({ table }) => range("n", 1).writeTable(table, { mode: "append" }),
});

export const copy = definePipeline({
  name: "copy",
  params: z.object({ gate: z.string() }),
  steps: ({ gate }) => [
    { job: count, params: { table: "source" } },
    { job: gated, params: { gate } },
    { job: "count", name: "last", params: { table: "finished" } },
  ],
});

export const apart = definePipeline({ name: "apart", steps: () => [{ job: count, params: { table: "elsewhere" } }] });

export const catchUp = defineJob({
  name: "catch-up",
  params: z.object({ day: z.string() }),
  build: () => table("source", { onlyNew: true }).writeTable("copied", { mode: "append" }),
});
