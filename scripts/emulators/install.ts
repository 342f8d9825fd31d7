import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, readFile, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { findPython } from "./python.js";

const run = promisify(execFile);

/** Returns the interpreter of a virtual environment that holds the emulator's `<name>/requirements.txt`. */
export function install(name: string, pythonVersions: readonly string[], signal?: AbortSignal): Promise<string> {
  const requirements = fileURLToPath(new URL(`${name}/requirements.txt`, import.meta.url));
  return installRequirements(name, requirements, pythonVersions, signal);
}

/** Returns the interpreter of a virtual environment that holds the file `requirements`, making it on first use. */
export async function installRequirements(
  name: string,
  requirements: string,
  pythonVersions: readonly string[],
  signal?: AbortSignal,
): Promise<string> {
  const hash = createHash("sha256").update(await readFile(requirements));
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "shoal");
  const folder = join(cache, `${name}-${hash.digest("hex").slice(0, 12)}`);
  const installed = interpreterIn(folder);
  if (existsSync(installed)) return installed;

  const python = findPython(pythonVersions);
  console.error(`Installing ${name} into ${folder}; this happens once.`);
  await mkdir(cache, { recursive: true });
  // Built aside and renamed, so that an interrupted install never counts and two at once do not mix.
  const partial = await mkdtemp(`${folder}.partial-`);
  try {
    await run(python, ["-m", "venv", partial], { signal });
    const pipInstall = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps", "--no-compile"];
    await run(interpreterIn(partial), [...pipInstall, "--requirement", requirements], { signal });
    // A folder without an interpreter is one whose base Python has been removed.
    if (!existsSync(installed)) await rm(folder, { recursive: true, force: true });
    await rename(partial, folder).catch((error: unknown) => {
      if (!existsSync(installed)) throw error;
    });
  } finally {
    await rm(partial, { recursive: true, force: true, maxRetries: 5 });
  }
  return installed;
}

function interpreterIn(virtualEnvironment: string): string {
  return join(virtualEnvironment, "bin", "python");
}
