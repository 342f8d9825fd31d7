import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { mkdir, rename, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join, resolve, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Plugin } from "esbuild";
import { bundleModule } from "../base/bundle.js";
import { messageOf, UsageError, within } from "../base/errors.js";
import type { Job } from "../dataset/job.js";
import { findJobFiles, type JobFiles, type ScriptFile } from "../script/files.js";

/** The jobs of one command, in a form that its worker processes can be given. */
export interface JobSource {
  /** The user's module, compiled. */
  readonly compiled?: string;
  /** Workers are not given these: SQL has no UDFs. */
  readonly scripts?: readonly ScriptFile[];
  readonly codeVersion: string;
}

const BUILT_IN = new URL("../jobs/", import.meta.url);

/** `path` is what `--jobs` names. */
export async function jobSource(path: string | undefined): Promise<JobSource> {
  const { module, scripts }: JobFiles = path === undefined ? { scripts: [] } : findJobFiles(path, "--jobs");
  const compiled = module === undefined ? undefined : await compile(resolve(module));
  const folder = fileURLToPath(BUILT_IN);
  const builtIn = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".js"));
  const hash = createHash("sha256");
  for (const name of builtIn.sort()) hash.update(readFileSync(join(folder, name)));
  if (compiled) hash.update(readFileSync(compiled));
  for (const { name, text } of scripts) hash.update(JSON.stringify([name, text]));
  return { compiled, scripts, codeVersion: hash.digest("hex").slice(0, 16) };
}

export async function loadJobs({ compiled, scripts = [] }: JobSource): Promise<Job[]> {
  const [{ jobsIn }, builtIn] = await Promise.all([import("../runs/jobs.js"), import("../jobs/index.js")]);
  const inSql = scripts.length > 0 ? scripts.map((await import("../script/job.js")).fileJob) : [];
  if (compiled === undefined) return jobsIn(builtIn, inSql);
  process.setSourceMapsEnabled(true);
  const own: object = await within("the --jobs module", () => import(pathToFileURL(compiled).href));
  if (jobsIn(own, inSql).length === 0) throw new UsageError("the --jobs module exports no job made with defineJob");
  return jobsIn(builtIn, own, inSql);
}

/**
 * Compiles to one file named by its hash, so that a run's workers all load the same code even if the source is edited.
 */
async function compile(path: string): Promise<string> {
  const code = await bundleModule(path, {
    define: { "import.meta.url": JSON.stringify(pathToFileURL(path).href) },
    plugins: [packagesStayWhereTheyAre],
    // So that a debugger and a stack trace show the source.
    sourcemap: "inline",
    sourceRoot: pathToFileURL(dirname(path) + sep).href,
  }).catch((error) => {
    throw new UsageError(`--jobs: ${messageOf(error).replace(/^Build failed.*\n/, "")}`, { cause: error });
  });
  const folder = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "shoal", "jobs");
  const compiled = join(folder, `${createHash("sha256").update(code).digest("hex")}.mjs`);
  if (!existsSync(compiled)) {
    await mkdir(folder, { recursive: true });
    await writeFile(`${compiled}.${process.pid}`, code);
    await rename(`${compiled}.${process.pid}`, compiled);
  }
  return compiled;
}

/** Packages are imported by their full path, so that native ones work. "shoal" is always this very copy. */
const packagesStayWhereTheyAre: Plugin = {
  name: "packages",
  setup(build) {
    build.onResolve({ filter: /^shoal$/ }, () => ({
      path: new URL("../../bundle/index.js", import.meta.url).href,
      external: true,
    }));
    build.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, pluginData }) => {
      if (pluginData || kind === "entry-point" || kind === "require-call") return undefined;
      const found = await build.resolve(path, { kind, resolveDir, pluginData: "resolving" });
      return found.path.includes("node_modules") ? { path: pathToFileURL(found.path).href, external: true } : undefined;
    });
  },
};
