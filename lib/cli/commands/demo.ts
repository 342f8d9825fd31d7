import { JobError, UsageError } from "../../base/errors.js";
import { withScratch } from "../../base/scratch.js";
import { DEMOS } from "../../jobs/demos.js";
import type { GlobalFlags } from "../../launch/flags.js";

/** Runs a command line, and gives its exit code. */
export type Main = (args: readonly string[]) => Promise<number>;

export function demo(workload: string, flags: GlobalFlags, main: Main): Promise<void> {
  const commandsIn = Object.hasOwn(DEMOS, workload) ? DEMOS[workload] : undefined;
  if (!commandsIn)
    throw new UsageError(`there is no demo ${workload}. The demos are: ${Object.keys(DEMOS).join(", ")}`);
  const target = (["lake", "stack"] as const).flatMap((name) =>
    flags[name] === undefined ? [] : [`--${name}`, flags[name]],
  );
  return withScratch(async (folder) => {
    for (const args of commandsIn(folder)) {
      console.error(`\n$ shoal ${args.map((arg) => (arg.includes(" ") ? `"${arg}"` : arg)).join(" ")}`);
      if ((await main([...args, ...target])) !== 0) throw new JobError("the demo has stopped");
    }
  });
}
