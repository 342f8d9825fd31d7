import { mkdir, stat } from "node:fs/promises";
import { dirname } from "node:path";
import type { Command } from "commander";
import { formatSize } from "../../base/sizes.js";
import { GENERATORS } from "../../jobs/generators.js";
import { parseParams } from "../../runs/jobs.js";
import { addParamFlags } from "../param-flags.js";

export function addGenerators(parent: Command): void {
  for (const generator of GENERATORS) {
    const command = parent
      .command(generator.name)
      .description(generator.description)
      .requiredOption("--out <path>", "Where to write");
    const given = addParamFlags(command, generator.params);
    command.action(async ({ out }) => {
      const params = parseParams(generator, given());
      await mkdir(dirname(out), { recursive: true });
      await generator.write(out, params);
      console.error(`Generated ${out} (${formatSize((await stat(out)).size)})`);
    });
  }
}
