import { createHash, randomUUID } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { mkdir, rename, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { unique } from "../base/collections.js";

export interface Compiled {
  readonly code: string;
  /** The files that went into it, and those of the packages that it imports. */
  readonly inputs: readonly string[];
}

interface Entry {
  readonly compiled: string;
  /** A hash of each file or folder that decides what the module compiles to. */
  readonly depends: Readonly<Record<string, string>>;
}

/** In an input's folder or above, these decide how it is compiled, and what its imports mean. */
const SETTINGS = ["tsconfig.json", "jsconfig.json", "package.json", "node_modules"];
/** A file system's clock may be this far behind. */
const CLOCK_MS = 20;

const hashOf = (content: string | Buffer): string => createHash("sha256").update(content).digest("hex");

/**
 * The path of what `compile` gives, which is called only if something has changed since the last time for this `key`.
 * The file is named by its hash, so that a run's workers all load the same code even if the source is edited.
 */
export async function compiledOnce(key: string, compile: () => Promise<Compiled>): Promise<string> {
  const folder = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "shoal", "jobs");
  const entryPath = join(folder, `${hashOf(key)}.json`);
  const known = freshEntry(entryPath);
  if (known) return known.compiled;

  const started = Date.now() - CLOCK_MS;
  const { code, inputs } = await compile();
  const compiled = join(folder, `${hashOf(code)}.mjs`);
  if (!existsSync(compiled)) await writeWhole(compiled, code);

  const folders = unique(inputs.map((path) => dirname(path)));
  const settings = unique(folders.flatMap(andAbove)).flatMap((above) => SETTINGS.map((name) => join(above, name)));
  const depends = Object.fromEntries([...inputs, ...folders, ...settings].map((path) => [path, stateOf(path)]));
  const files = [...inputs, ...settings].filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile());
  // A file that was saved meanwhile may not be the one that was compiled.
  const isKnown = (path: string): boolean => statSync(path).ctimeMs < started && !extendsAnother(path);
  if (files.every(isKnown)) await writeWhole(entryPath, JSON.stringify({ compiled, depends } satisfies Entry));
  return compiled;
}

function freshEntry(path: string): Entry | undefined {
  try {
    const entry: Entry = JSON.parse(readFileSync(path, "utf8"));
    const isFresh = Object.entries(entry.depends).every(([path, state]) => stateOf(path) === state);
    return isFresh && existsSync(entry.compiled) ? entry : undefined;
  } catch {
    return undefined;
  }
}

/** A folder counts by the names in it, as a new file may take the place of one that is imported. */
function stateOf(path: string): string {
  try {
    return hashOf(statSync(path).isDirectory() ? readdirSync(path).sort().join("/") : readFileSync(path));
  } catch {
    return "absent";
  }
}

/** The other file could be anywhere. */
function extendsAnother(path: string): boolean {
  return /[tj]sconfig\.json$/.test(path) && readFileSync(path, "utf8").includes('"extends"');
}

function andAbove(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...andAbove(dirname(folder))];
}

async function writeWhole(path: string, content: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  const partial = `${path}.${randomUUID()}`;
  await writeFile(partial, content);
  await rename(partial, path);
}
