import { appendFileSync, existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { defineJob, range, secret, sql, table, z } from "shoal";

export const numbers = defineJob({
  name: "numbers",
  description: "Count up",
  params: z.object({
    upTo: z.number().int().min(1).default(3).describe("The last number"),
    labels: z.array(z.string()).optional(),
    squared: z.boolean().default(false),
  }),
  build: ({ upTo, labels = ["n"], squared }) =>
    range("id", upTo)
      .select({ value: squared ? sql`(id + 1) * (id + 1)` : sql`id + 1`, label: sql`${labels.join("+")}` })
      .writeTable("numbers", { print: true }),
});

export const pair = defineJob({
  name: "pair",
  build: () => [range("id", 1).writeTable("first"), range("id", 2).writeTable("second")],
});

export const misspelt = defineJob({
  name: "misspelt",
  build: () => table("numbers").select("valeu").writeTable("numbers"),
});

export const broken = defineJob({
  name: "broken",
  build() {
    throw new TypeError("no plan today");
  },
});

/** Four tasks, each of which logs its start in `folder`. Files there tell the one that gets id 2 how to misbehave. */
export const steered = defineJob({
  name: "steered",
  params: z.object({ folder: z.string(), alsoOne: z.boolean().default(false) }),
  build: ({ folder, alsoOne }) => [
    ...(alsoOne ? [range("id", 1).writeTable("one")] : []),
    range("id", 4)
      .repartition({ partitions: 4 })
      .mapBatches({
        input: { id: "int" },
        output: { value: "int" },
        async run({ columns: { id } }, task) {
          const told = (name: string) => id[0] === 2 && existsSync(join(folder, name));
          appendFileSync(join(folder, "log"), `${id[0]} ${process.pid}\n`);
          if (told("throw")) throw new RangeError("two is too many");
          if (told("crash-once")) rmSync(join(folder, "crash-once"));
          else if (!told("crash")) {
            while (told("wait")) await sleep(20);
            return task.emit({ value: id });
          }
          process.kill(process.pid, "SIGKILL");
        },
      })
      .writeTable("numbers"),
  ],
});

export const careless = defineJob({
  name: "careless",
  params: z.object({ key: secret("TEST_KEY"), leak: z.boolean().default(false) }),
  build: ({ key, leak }) =>
    range("id", 1)
      .mapBatches({
        input: {},
        output: { length: "int" },
        async run(_, task) {
          const value = await key.reveal();
          if (!leak) return task.emit({ length: [value.length] });
          console.log({ sending: value });
          throw new Error(`refused: ?key=${encodeURIComponent(value)}`, { cause: new Error(value) });
        },
      })
      .writeTable("lengths"),
});
