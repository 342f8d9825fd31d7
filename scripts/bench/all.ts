import { messageOf } from "../../lib/base/errors.js";
import type { Benchmark } from "./benchmark.js";

/** Runs each at its full size. One that fails does not stop the others. */
export function inTurn(benchmarks: Readonly<Record<string, Benchmark>>): Benchmark<"repeats"> {
  return {
    description: `the default: ${Object.keys(benchmarks).join(", ")}`,
    flags: { repeats: 3 },

    async run({ repeats }, peers): Promise<void> {
      const failures: string[] = [];
      for (const [name, benchmark] of Object.entries(benchmarks)) {
        const { flags } = benchmark;
        await benchmark
          .run({ ...flags, repeats: Math.min(repeats, flags.repeats ?? repeats) }, peers)
          .catch((error) => failures.push(`${name}: ${messageOf(error)}`));
      }
      if (failures.length > 0) throw new Error(failures.join("\n"));
    },
  };
}
