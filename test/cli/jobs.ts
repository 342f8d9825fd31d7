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

/** Passes on the numbers below 8, if a task has at most 4 of them. Otherwise it hangs, or fills its heap. */
export const greedy = defineJob({
  name: "greedy",
  params: z.object({ wants: z.enum(["time", "memory"]), grouped: z.boolean().default(false) }),
  build: ({ wants, grouped }) =>
    range("id", 8)
      .withColumns({ team: grouped ? sql`'red'` : sql`id::VARCHAR` })
      .repartition({ by: ["team"], partitions: 1 })
      .window({ partitionBy: ["team"] }, { members: sql`count(*)` })
      .mapBatches({
        input: { id: "int", members: "int" },
        output: { value: "int" },
        async run({ length, columns: { id } }, task) {
          const hoard = [];
          // The flag's limit is on the heap, which only plain arrays are on.
          while (length > 4 && !existsSync(process.env.TEST_RELIEF ?? "")) {
            if (wants === "time") await sleep(20);
            else hoard.push(new Array(4_000_000).fill(0.5));
          }
          task.emit({ value: id });
        },
      })
      .writeTable("numbers"),
});
