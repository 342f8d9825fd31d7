import { mkdir, readdir, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Command } from "commander";
import { sumOf } from "../../base/collections.js";
import { formatSize } from "../../base/sizes.js";
import { GENERATORS } from "../../jobs/generators.js";
import { addParamFlags } from "../../launch/param-flags.js";
import { parseParams } from "../../runs/jobs.js";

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
      console.error(`Generated ${out} (${formatSize(await sizeOf(out))})`);
    });
  }
}

/** Of a file, or of the files under a folder. */
async function sizeOf(path: string): Promise<number> {
  const found = await stat(path);
  const files = found.isDirectory()
    ? await Promise.all((await readdir(path, { recursive: true })).map((name) => stat(join(path, name))))
    : [found];
  return sumOf(files, (file) => (file.isFile() ? file.size : 0));
}
