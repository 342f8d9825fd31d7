import { appendFileSync, existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { defineJob, inputPaths, range, readCsv, z } from "shoal";

/** Copies `name,amount` rows into a table. */
export const copy = defineJob({
  name: "copy",
  params: z.object({
    input: inputPaths(),
    table: z.string(),
    mode: z.enum(["overwrite", "overwrite-partitions", "append"]).default("append"),
    partitionBy: z.array(z.string()).default([]),
    extra: z.string().optional().describe("A column to repeat as `extra`"),
  }),
  build({ input, table, mode, partitionBy, extra }) {
    const read = readCsv(input, { columns: { name: "string", amount: "int" } });
    return (extra ? read.withColumns({ extra }) : read).writeTable(table, { mode, partitionBy });
  },
});

/**
 * Handles the numbers 0 to 11 in three tasks. An emulator's functions share the test's disk, so the test steers them
 * with files such as `crash-7` in a folder, and reads in `calls` which numbers they have come to.
 */
export const puppet = defineJob({
  name: "puppet",
  params: z.object({ folder: z.string(), table: z.string() }),
  build: ({ folder, table }) =>
    range("n", 12)
      .repartition({ by: ["n"], partitions: 3 })
      .mapBatches({
        input: { n: "int" },
        output: { n: "int" },
        async run({ columns }, task) {
          for (const n of columns.n) await obey(folder, n);
          task.emit(columns);
        },
      })
      .writeTable(table),
});

async function obey(folder: string, n: number) {
  const order = (name: string) => join(folder, `${name}-${n}`);
  appendFileSync(join(folder, "calls"), `${n}\n`);
  while (existsSync(order("wait"))) await sleep(50);
  if (existsSync(order("throw"))) throw new Error(`${n} is unlucky`);
  if (existsSync(order("crash"))) process.exit(1);
  if (existsSync(order("crash-once"))) {
    rmSync(order("crash-once"));
    process.exit(1);
  }
}
