import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

/** Finds an interpreter of one of `versions` (such as "3.13"): SHOAL_PYTHON, then PATH, then pyenv. */
export function findPython(versions: readonly string[]): string {
  const chosen = process.env.SHOAL_PYTHON;
  const candidates = chosen
    ? [chosen]
    : [...versions.map((version) => `python${version}`), "python3", ...pyenvInterpreters(versions)];
  const found = candidates.find((candidate) => versions.includes(versionOf(candidate)));
  if (found) return found;
  const wanted = `Python ${versions.join(" or ")}`;
  throw new Error(
    chosen
      ? `This needs ${wanted}, and SHOAL_PYTHON (${chosen}) is not that.`
      : `This needs ${wanted}, which is neither on PATH nor in pyenv. ` +
          `Install it (pyenv install ${versions[0]}), or set SHOAL_PYTHON to its interpreter.`,
  );
}

/** Asks the interpreter itself: a pyenv shim is on PATH even when its version is not selected, and then fails. */
function versionOf(interpreter: string): string {
  const result = spawnSync(interpreter, ["-c", "import sys; print('%d.%d' % sys.version_info[:2])"], {
    encoding: "utf8",
  });
  return result.status === 0 ? result.stdout.trim() : "";
}

function pyenvInterpreters(versions: readonly string[]): string[] {
  const folder = join(process.env.PYENV_ROOT || join(homedir(), ".pyenv"), "versions");
  if (!existsSync(folder)) return [];
  return readdirSync(folder)
    .filter((name) => versions.some((version) => name.startsWith(`${version}.`)))
    .map((name) => join(folder, name, "bin", "python"));
}
