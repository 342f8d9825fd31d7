import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { JobError, UsageError } from "../../base/errors.js";
import { withScratch } from "../../base/scratch.js";
import { PACKAGE_ROOT } from "../../base/version.js";
import { DEMOS } from "../../jobs/demos.js";
import type { GlobalFlags } from "../../launch/flags.js";

/** Runs a command line, and gives its exit code. */
export type Main = (args: readonly string[]) => Promise<number>;

export function demo(workload: string, flags: GlobalFlags, main: Main): Promise<void> {
  const commandsIn = Object.hasOwn(DEMOS, workload) ? DEMOS[workload] : undefined;
  if (!commandsIn)
    throw new UsageError(`there is no demo ${workload}. The demos are: ${Object.keys(DEMOS).join(", ")}`);
  if (workload === "shop" && flags.stack !== undefined)
    throw new UsageError("a stack runs only the jobs that it was deployed with: give it examples/shop, and run shop");
  const target = (["lake", "stack"] as const).flatMap((name) =>
    flags[name] === undefined ? [] : [`--${name}`, flags[name]],
  );
  return withScratch(async (folder) => {
    if (workload === "shop") await copyShop(join(folder, "shop"));
    for (const args of commandsIn(folder)) {
      console.error(`\n$ shoal ${args.map((arg) => (arg.includes(" ") ? `"${arg}"` : arg)).join(" ")}`);
      if ((await main([...args, ...target])) !== 0) throw new JobError("the demo has stopped");
    }
  });
}

/** The example as it stands, but with tables that cannot be the user's own. */
async function copyShop(folder: string): Promise<void> {
  const example = join(PACKAGE_ROOT, "examples", "shop");
  await mkdir(folder);
  for (const name of (await readdir(example)).filter((own) => /\.(sql|ts)$/.test(own)))
    await writeFile(
      join(folder, name),
      (await readFile(join(example, name), "utf8")).replace(/\bshop_/g, "demo_shop_"),
    );
}
