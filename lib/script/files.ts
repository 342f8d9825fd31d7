import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { UsageError } from "../base/errors.js";
import { plainName } from "../base/words.js";
import { decodeScript, type ScriptSource } from "./source.js";

export interface ScriptFile extends ScriptSource {
  readonly file: string;
  /** The file's, without its folder and `.sql`. */
  readonly name: string;
}

/** What `--jobs`, or a stack's `jobs`, names. */
export interface JobFiles {
  /** In TypeScript or JavaScript. */
  readonly module?: string;
  readonly scripts: readonly ScriptFile[];
  /** The name of their folder, as that of a pipeline. */
  readonly folder?: string;
}

const SQL = /\.sql$/i;
/** In order of preference. */
const MODULES = ["index", "jobs"].flatMap((name) => ["ts", "js", "mts", "mjs"].map((type) => `${name}.${type}`));

/** A folder gives its `.sql` files, and its `index` or `jobs` module. `setting` names the path in messages. */
export function findJobFiles(path: string, setting: string): JobFiles {
  if (!existsSync(path)) throw new UsageError(`${setting}: ${resolve(path)} does not exist`);
  if (!statSync(path).isDirectory())
    return SQL.test(path) ? { scripts: [readScriptFile(path)] } : { module: path, scripts: [] };
  const names = readdirSync(path).sort();
  const scripts = names.filter((name) => SQL.test(name) && !name.startsWith("."));
  const module = MODULES.find((name) => names.includes(name));
  if (module === undefined && scripts.length === 0) {
    if (names.includes("package.json")) return { module: path, scripts: [] };
    throw new UsageError(`${setting}: ${resolve(path)} holds no .sql file, and no index or jobs module`);
  }
  return {
    module: module && join(path, module),
    scripts: scripts.map((name) => readScriptFile(join(path, name))),
    folder:
      basename(resolve(path))
        .split(/[-\s]+/)
        .map(plainName)
        .filter(Boolean)
        .join("-") || undefined,
  };
}

export function readScriptFile(path: string | URL): ScriptFile {
  const file = path instanceof URL ? fileURLToPath(path) : path;
  if (!existsSync(file)) throw new UsageError(`${resolve(file)} does not exist`);
  if (statSync(file).isDirectory()) throw new UsageError(`${resolve(file)} is a folder, and not a SQL file`);
  return { ...decodeScript(readFileSync(file), file), file, name: basename(file).replace(SQL, "") };
}
