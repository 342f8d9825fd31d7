import { dirname } from "node:path";
import type { BuildOptions } from "esbuild";

/** Compiles a user's module, with what it imports, into the text of one ES module. */
export async function bundleModule(path: string, options: BuildOptions): Promise<string> {
  const { build } = await import("esbuild");
  const { outputFiles } = await build({
    entryPoints: [path],
    absWorkingDir: dirname(path),
    bundle: true,
    format: "esm",
    platform: "node",
    target: "node20",
    logLevel: "silent",
    ...options,
    write: false,
  });
  return outputFiles[0]?.text ?? "";
}
