import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { defineJob, definePipeline, inputPaths, range, readCsv, secret, sql, table, z } from "shoal";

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

export const upsert = defineJob({
  name: "upsert",
  params: z.object({ input: inputPaths(), table: z.string() }),
  build: ({ input, table }) =>
    readCsv(input, { columns: { name: "string", amount: "int" } }).writeTable(table, { mode: "upsert", key: ["name"] }),
});

export const measureSecret = defineJob({
  name: "measure-secret",
  params: z.object({ key: secret("AWS_SECRET_ACCESS_KEY") }),
  build: ({ key }) =>
    range("n", 1)
      .mapBatches({
        input: { n: "int" },
        output: { n: "int" },
        run: async (_, task) => task.count("letters", (await key.reveal()).length),
      })
      .writeTable("nothing"),
});

/**
 * Handles the numbers 0 to 11 in three tasks. An emulator's functions share the test's disk, so the task with 7 does
 * what the folder's file `order` says, and each try at a task adds its numbers to the file `calls`.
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
          appendFileSync(join(folder, "calls"), `[${columns.n}]\n`);
          if (columns.n.includes(7)) await obey(join(folder, "order"), columns.n.length > 2);
          task.emit(columns);
        },
      })
      .writeTable(table),
});

/** Each run adds a row to the table `NAME_before`, then runs the puppet, and then adds one to `NAME_after`. */
export const show = definePipeline({
  name: "show",
  params: puppet.params,
  steps: (params) => {
    const mark = (name: string) => ({
      name,
      job: defineJob({
        name: "mark",
        build: () => range("n", 1).writeTable(`${params.table}_${name}`, { mode: "append" }),
      }),
    });
    return [mark("before"), { job: puppet, params }, mark("after")];
  },
});

async function obey(file: string, isWhole: boolean) {
  const order = () => readFileSync(file, "utf8");
  while (order() === "wait") await sleep(50);
  if (order() === "throw") throw new Error("7 is unlucky");
  // As the kernel ends a function that passes its memory.
  if (order() === "outgrow" && isWhole) process.kill(process.pid, "SIGKILL");
  if (!order().startsWith("crash")) return;
  if (order() === "crash-once") writeFileSync(file, "carry-on");
  process.exit(1);
}

/** Nine files of generated rows that do not compress, and the job that sorts them. */
export const scrambled = defineJob({
  name: "scrambled",
  params: z.object({ table: z.string() }),
  build: ({ table }) =>
    range("n", 90_000)
      .select({ part: sql`n % 9`, text: sql`md5(n::VARCHAR)` })
      .writeTable(table, { partitionBy: ["part"] }),
});

export const sorted = defineJob({
  name: "sorted",
  params: z.object({ table: z.string() }),
  build: (params) => table(params.table).select("text").orderBy("text").writeTable(`${params.table}_sorted`),
});
