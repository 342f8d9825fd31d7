import type { Benchmark } from "../benchmark.js";
import { type Measured, timeProcess } from "../measure.js";
import { report } from "../results.js";
import { SHOAL } from "../shoal.js";
import { takeTurns } from "../turns.js";
import { withColdWorker } from "./cold-worker.js";

const EMPTY = "empty Node";
const emptyNode = (): Promise<Measured> => timeProcess(["--eval", ""]);

export const startUp: Benchmark<"rounds"> = {
  description: "shoal --help, and a worker's cold start from the Lambda bundle, against an empty Node process",
  flags: { rounds: 9 },

  async run({ rounds }): Promise<void> {
    const help = await takeTurns(
      rounds,
      { Shoal: () => timeProcess([SHOAL, "--help"]), [EMPTY]: emptyNode },
      (round) => {
        if (!round.Shoal.stdout.includes("Usage: shoal")) throw new Error("shoal --help printed no help.");
      },
    );
    await report({
      name: "shoal --help",
      title: "shoal --help",
      rounds: help.rounds,
      notes: [],
    });

    const worker = await withColdWorker((Shoal) => takeTurns(rounds, { Shoal, [EMPTY]: emptyNode }, () => {}));
    await report({
      name: "A worker's cold start",
      title: "A new process that loads the Lambda bundle and does a task of one row",
      rounds: worker.rounds,
      notes: [
        "It starts DuckDB and the AWS SDK, and leaves a file and a task result on an S3 in memory. This is not Lambda.",
      ],
    });
  },
};
