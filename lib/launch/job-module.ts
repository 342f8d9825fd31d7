import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { dirname, resolve, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Plugin } from "esbuild";
import { bundleModule } from "../base/bundle.js";
import { messageOf, UsageError, within } from "../base/errors.js";
import type { Job } from "../dataset/job.js";
import { BUILT_IN } from "../jobs/by-name.js";
import { findJobFiles, type JobFiles, type ScriptFile } from "../script/files.js";
import { type Compiled, compiledOnce } from "./compile-cache.js";
import { engineVersion } from "./engine-version.js";

/** The jobs of one command, in a form that its worker processes can be given. */
export interface JobSource {
  /** The user's module, compiled. */
  readonly compiled?: string;
  /** Workers are not given these: SQL has no UDFs. */
  readonly scripts?: readonly ScriptFile[];
  readonly folder?: string;
  readonly codeVersion: string;
}

/** A hash of the built-in jobs' code, made by the build. */
const BUILT_IN_VERSION = new URL("../../bundle/jobs.sha256", import.meta.url);
const SHOAL = new URL("../../bundle/index.js", import.meta.url).href;

/** `path` is what `--jobs` names. */
export async function jobSource(path: string | undefined): Promise<JobSource> {
  const { module, scripts, folder }: JobFiles = path === undefined ? { scripts: [] } : findJobFiles(path, "--jobs");
  const compiled =
    module === undefined
      ? undefined
      : await compiledOnce([resolve(module), SHOAL, engineVersion()].join(), () => compile(resolve(module)));
  const hash = createHash("sha256").update(readFileSync(BUILT_IN_VERSION));
  if (compiled) hash.update(readFileSync(compiled));
  for (const { name, text } of scripts) hash.update(JSON.stringify([name, text]));
  return { compiled, scripts, folder, codeVersion: hash.digest("hex").slice(0, 16) };
}

/** Given `names`, one of which is a job's, it may leave out other jobs. */
export async function loadJobs(
  { compiled, scripts = [], folder }: JobSource,
  names: readonly string[] = [],
): Promise<Job[]> {
  const { jobsIn } = await import("../runs/jobs.js");
  if (compiled) process.setSourceMapsEnabled(true);
  const module: object = compiled ? await within("the --jobs module", () => import(pathToFileURL(compiled).href)) : {};
  const taken = [...BUILT_IN.keys(), ...jobsIn(module).map(({ name }) => name)];
  const inSql = scripts.length > 0 ? (await import("../script/folder.js")).sqlJobs(scripts, folder, taken) : [];
  const own = jobsIn(module, inSql);
  if (compiled && own.length === 0) throw new UsageError("the --jobs module exports no job made with defineJob");
  // One that shares a name with the user's is loaded too, so that the clash is reported.
  const wanted = [...names, ...own.map(({ name }) => name.toLowerCase())];
  const isKnown = names.some((name) => BUILT_IN.has(name) || own.some((job) => job.name === name));
  const builtIn = [...BUILT_IN].flatMap(([name, load]) => (!isKnown || wanted.includes(name) ? load() : []));
  return jobsIn(await Promise.all(builtIn), own);
}

async function compile(path: string): Promise<Compiled> {
  const inputs: string[] = [];
  const code = await bundleModule(path, {
    define: { "import.meta.url": JSON.stringify(pathToFileURL(path).href) },
    plugins: [packagesStayWhereTheyAre, listingInputs(inputs)],
    metafile: true,
    // So that a debugger and a stack trace show the source.
    sourcemap: "inline",
    sourceRoot: pathToFileURL(dirname(path) + sep).href,
  }).catch((error) => {
    throw new UsageError(`--jobs: ${messageOf(error).replace(/^Build failed.*\n/, "")}`, { cause: error });
  });
  return { code, inputs };
}

function listingInputs(inputs: string[]): Plugin {
  return {
    name: "inputs",
    setup(build) {
      build.onEnd(({ metafile }) => {
        for (const [path, { imports }] of Object.entries(metafile?.inputs ?? {})) {
          const packages = imports.filter(({ path }) => path.startsWith("file:") && path !== SHOAL);
          inputs.push(resolve(build.initialOptions.absWorkingDir ?? "", path));
          inputs.push(...packages.map(({ path }) => fileURLToPath(path)));
        }
      });
    },
  };
}

/** Packages are imported by their full path, so that native ones work. "shoal" is always this very copy. */
const packagesStayWhereTheyAre: Plugin = {
  name: "packages",
  setup(build) {
    build.onResolve({ filter: /^shoal$/ }, () => ({
      path: SHOAL,
      external: true,
    }));
    build.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, pluginData }) => {
      if (pluginData || kind === "entry-point" || kind === "require-call") return undefined;
      const found = await build.resolve(path, { kind, resolveDir, pluginData: "resolving" });
      return found.path.includes("node_modules") ? { path: pathToFileURL(found.path).href, external: true } : undefined;
    });
  },
};
