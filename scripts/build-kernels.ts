// Compiles the AssemblyScript kernels into modules of their bytes, which any bundler can carry to Lambda.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const COMPILER = join(dirname(createRequire(import.meta.url).resolve("assemblyscript/package.json")), "bin", "asc.js");
const DECLARATION = "-kernel.d.ts";
// Warning 112 is about vectors in exports, and applies only between the kernels' own files.
const FLAGS = ["-O3", "--converge", "--noAssert", "--enable", "simd", "--runtime", "stub", "--disableWarning", "112"];

const changedAt = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const sources = readdirSync(join(ROOT, "kernels")).map((name) => join(ROOT, "kernels", name));
const lastChange = Math.max(...[...sources, fileURLToPath(import.meta.url)].map(changedAt));

// A module declares that it needs `kernels/NAME.ts` with a file `NAME-kernel.d.ts` beside it.
const declarations = readdirSync(join(ROOT, "lib"), { recursive: true, encoding: "utf8" });
for (const path of declarations.filter((path) => path.endsWith(DECLARATION))) {
  const name = basename(path, DECLARATION);
  const target = join(ROOT, "dist", "lib", path.replace(/\.d\.ts$/, ".js"));
  if (changedAt(target) > lastChange) continue;
  const wasm = `${target}.wasm`;
  mkdirSync(dirname(target), { recursive: true });
  execFileSync(process.execPath, [COMPILER, `kernels/${name}.ts`, "--outFile", wasm, ...FLAGS], {
    cwd: ROOT,
    stdio: "inherit",
  });
  writeFileSync(target, `export default Buffer.from("${readFileSync(wasm, "base64")}", "base64");\n`);
  rmSync(wasm);
}
