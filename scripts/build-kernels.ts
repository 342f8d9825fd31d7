// Compiles the AssemblyScript kernels into modules of their bytes, which any bundler can carry to Lambda.
import { mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const KERNELS = { wavelet: "dist/lib/jobs/wavelet/kernel-bytes.js" };
// Warning 112 is about vectors in exports, and applies only between the kernels' own files.
const FLAGS = ["-O3", "--converge", "--noAssert", "--enable", "simd", "--runtime", "stub", "--disableWarning", "112"];

const changedAt = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const sources = readdirSync(join(ROOT, "kernels")).map((name) => join(ROOT, "kernels", name));
const lastChange = Math.max(...[...sources, fileURLToPath(import.meta.url)].map(changedAt));

for (const [name, path] of Object.entries(KERNELS)) {
  const target = join(ROOT, path);
  if (changedAt(target) > lastChange) continue;
  const { main } = await import("assemblyscript/asc");
  const { error } = await main([`kernels/${name}.ts`, "--baseDir", ROOT, "--outFile", "kernel.wasm", ...FLAGS], {
    stderr: process.stderr,
    writeFile(_, bytes) {
      mkdirSync(dirname(target), { recursive: true });
      writeFileSync(target, `export default Buffer.from("${Buffer.from(bytes).toString("base64")}", "base64");\n`);
    },
  });
  if (error) throw error;
}
