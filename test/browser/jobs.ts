import { existsSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { defineJob, range, sql, z } from "shoal";

export const failing = defineJob({
  name: "failing",
  description: "Fails in its second stage",
  params: z.object({ message: z.string().describe("What to fail with") }),
  build: ({ message }) =>
    range("n", 10)
      .repartition(2)
      .select({ value: sql`CASE WHEN n = 7 THEN error(${message}) ELSE n END` })
      .writeTable("never"),
});

export const gated = defineJob({
  name: "gated",
  description: "Makes a file to say that it has begun, and waits for another",
  params: z.object({ gate: z.string() }),
  build: ({ gate }) =>
    range("n", 3)
      .mapBatches({
        input: { n: "bigint" },
        output: { n: "bigint" },
        async run({ columns }, task) {
          writeFileSync(`${gate}.reached`, "");
          while (!existsSync(gate)) await sleep(50);
          task.emit(columns);
        },
      })
      .writeTable("passed"),
});
