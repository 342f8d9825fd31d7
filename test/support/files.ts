import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Real data and expected results lie beside the project. Tests that need them are skipped without. */
export const shared = (path: string) => join(ROOT, "..", "shared", path);
export const hasShared = existsSync(shared("data"));

const home = realpathSync(mkdtempSync(join(tmpdir(), "shoal-test-")));
afterAll(() => rmSync(home, { recursive: true, force: true }));

/** An empty folder, which is removed after the test file. */
export const newFolder = () => mkdtempSync(join(home, "folder-"));

/** Writes a file, in a new folder unless one is given, and gives its path. */
export function newFile(name: string, content: string | Uint8Array, folder = newFolder()) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}
