import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { dirname, join } from "node:path";

export type Architecture = "x64" | "arm64";

export interface DuckDbBinding {
  readonly packageName: string;
  readonly folder: string;
}

/** The native DuckDB package that Lambda needs (Linux, glibc), whichever one this computer installed. */
export function findDuckDbBinding(architecture: Architecture): DuckDbBinding {
  const packageName = `@duckdb/node-bindings-linux-${architecture}`;
  // Follow the chain that the bundled code does, in case a project holds several versions.
  const api = createRequire(import.meta.url).resolve("@duckdb/node-api");
  const loader = createRequire(api).resolve("@duckdb/node-bindings/package.json");
  const version = versionIn(dirname(loader));
  const installed = (createRequire(loader).resolve.paths(packageName) ?? [])
    .map((modules) => join(modules, packageName))
    .find((folder) => holdsBinding(folder) && versionIn(folder) === version);
  return { packageName, folder: installed ?? cachedBinding(packageName, version) };
}

function versionIn(folder: string): string {
  return JSON.parse(readFileSync(join(folder, "package.json"), "utf8")).version;
}

function holdsBinding(folder: string): boolean {
  return ["package.json", "duckdb.node", "libduckdb.so"].every((file) => existsSync(join(folder, file)));
}

function cachedBinding(packageName: string, version: string): string {
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "shoal");
  const folder = join(cache, `${packageName.slice(1).replace("/", "-")}-${version}`);
  if (holdsBinding(folder)) return folder;

  mkdirSync(cache, { recursive: true });
  // Unpacked aside and renamed, so that an interrupted download never counts and two at once do not mix.
  const partial = mkdtempSync(`${folder}.partial-`);
  try {
    npm(["pack", `${packageName}@${version}`, "--pack-destination", partial, "--ignore-scripts", "--loglevel=error"]);
    // A relative name, because GNU tar takes a Windows drive letter for a host.
    execFileSync("tar", ["-xzf", ...readdirSync(partial)], { cwd: partial, stdio: "pipe" });
    if (!holdsBinding(folder)) rmSync(folder, { recursive: true, force: true });
    renameSync(join(partial, "package"), folder);
  } catch (cause) {
    if (!holdsBinding(folder)) {
      const reason = (cause as Error).message;
      throw new Error(`Could not fetch ${packageName}@${version}, which the functions need: ${reason}`, { cause });
    }
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
  return folder;
}

/** Prefers npm's script to its command, which on Windows is a batch file and would need a shell. */
function npm(args: string[]): void {
  const script = [
    process.env.npm_execpath ?? "",
    join(dirname(process.execPath), "node_modules", "npm", "bin", "npm-cli.js"),
  ].find((path) => path.endsWith("npm-cli.js") && existsSync(path));
  if (script) execFileSync(process.execPath, [script, ...args], { stdio: "pipe" });
  else execFileSync("npm", args, { stdio: "pipe" });
}
