import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { CACHE } from "./paths.js";

/** The path of a peer in TypeScript, compiled before the clock starts, as Shoal is. */
export async function compiled(script: URL): Promise<string> {
  const source = fileURLToPath(script);
  const outfile = join(CACHE, `${basename(dirname(source))}-${basename(source, ".ts")}.mjs`);
  await build({ entryPoints: [source], outfile, bundle: true, packages: "external", platform: "node", format: "esm" });
  return outfile;
}
