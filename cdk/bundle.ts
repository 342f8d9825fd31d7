import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync, type Metafile, type OutputFile } from "esbuild";
import { MB } from "../lib/base/sizes.js";
import type { JobFiles } from "../lib/script/files.js";
import { type Architecture, findDuckDbBinding } from "./duckdb-binding.js";

export interface BundleOptions {
  readonly jobs: JobFiles;
  readonly architecture: Architecture;
  /** A folder that is missing, empty, or holds an earlier bundle, which is then replaced. */
  readonly outDir: string;
}

/** Contents by path within the bundle. */
type Files = Map<string, Buffer>;

const LAMBDA_LIMIT_MB = 250;
const ENTRY = "index.mjs";
const CHUNK_NAME = /chunk-[A-Z0-9]{8}\.mjs/g;

/** What CommonJS dependencies expect to find, and an ES module lacks. */
const COMMONJS_GLOBALS = [
  'import { createRequire as __createRequire } from "node:module";',
  "const require = __createRequire(import.meta.url);",
  "const __filename = import.meta.filename, __dirname = import.meta.dirname;",
].join("\n");

/** Writes the code that all the functions share: `index.mjs`, what it loads on demand, and DuckDB's native binding. */
export function bundleFunctions({ jobs, architecture, outDir }: BundleOptions): void {
  const files = new Map([...bundleCode(jobs), ...bindingFiles(architecture)]);
  checkSize(files);
  removeEarlierBundle(outDir);
  for (const [path, contents] of files) {
    mkdirSync(dirname(join(outDir, path)), { recursive: true });
    writeFileSync(join(outDir, path), contents);
  }
}

function bundleCode({ module, scripts, folder }: JobFiles): Files {
  const dist = fileURLToPath(new URL("..", import.meta.url));
  const loadJobs = module === undefined ? "undefined" : `() => import(${JSON.stringify(resolve(module))})`;
  // Scripts are named without their folder, which would change the asset whenever a project moves.
  const inSql = JSON.stringify({
    scripts: scripts.map((script) => ({ ...script, file: basename(script.file) })),
    folder: scripts.length > 0 ? folder : undefined,
  });
  const { outputFiles, metafile } = buildSync({
    stdin: {
      contents: `import { createHandlers } from "./functions/handlers.js";
        export const { plan, work, commit, steps, trigger } = createHandlers(${loadJobs}, ${inSql});`,
      resolveDir: dist,
    },
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node22",
    // Jobs must be built from the same classes as the engine that runs them.
    alias: { shoal: join(dist, "lib", "index.js") },
    external: ["esbuild", "@duckdb/node-bindings-*"],
    banner: { js: COMMONJS_GLOBALS },
    // Minified, because unminified output contains each source's path. Names are kept for stack traces, and because
    // retry rules match error names.
    minify: true,
    keepNames: true,
    lineLimit: 200,
    outdir: "bundle",
    entryNames: "index",
    chunkNames: "chunk-[hash]",
    outExtension: { ".js": ".mjs" },
    write: false,
    metafile: true,
    logLevel: "silent",
  });
  return numberChunks(withCommonJsExports(outputFiles, metafile));
}

/**
 * When it splits, esbuild gives `await import()` of a CommonJS package (the AWS SDK, DuckDB) only a default export.
 * A module that exports `then` decides what its import resolves to, which restores the names that Node would give.
 */
function withCommonJsExports(outputs: readonly OutputFile[], metafile: Metafile): Map<string, string> {
  const sources = new Map(outputs.map(({ path, text }) => [basename(path), text]));
  for (const [path, { entryPoint }] of Object.entries(metafile.outputs)) {
    if (entryPoint === undefined || metafile.inputs[entryPoint]?.format !== "cjs") continue;
    const name = basename(path);
    const exportNames = `import __exports from "./${name}";
const __then = (resolve) => resolve({ ...__exports, default: __exports });
export { __then as then };`;
    sources.set(name, `${sources.get(name)}${exportNames}\n`);
  }
  return sources;
}

/** esbuild's hashes cover the sources' paths, so they would change the asset whenever a project moves. */
function numberChunks(sources: Map<string, string>): Files {
  const names = [...sources.keys()];
  const numbered = (text: string): string =>
    text.replace(CHUNK_NAME, (name) => (names.includes(name) ? `chunk-${names.indexOf(name)}.mjs` : name));
  return new Map([...sources].map(([name, text]) => [numbered(name), Buffer.from(numbered(text))]));
}

function bindingFiles(architecture: Architecture): Files {
  const { packageName, folder } = findDuckDbBinding(architecture);
  const names = ["package.json", "LICENSE", "duckdb.node", "libduckdb.so"];
  return new Map(names.map((name) => [join("node_modules", packageName, name), readFileSync(join(folder, name))]));
}

function checkSize(files: Files): void {
  const megabytes = (contents: Buffer[]): number => contents.reduce((sum, { length }) => sum + length, 0) / MB;
  const total = megabytes([...files.values()]);
  if (total <= LAMBDA_LIMIT_MB) return;
  const code = megabytes([...files].filter(([path]) => path.endsWith(".mjs")).map(([, contents]) => contents));
  throw new Error(
    `The functions take ${Math.ceil(total)} MB, ${Math.ceil(code)} MB of it JavaScript, and Lambda allows ` +
      `${LAMBDA_LIMIT_MB} MB. Import less in the jobs module, and keep data in the lake instead of in code.`,
  );
}

function removeEarlierBundle(outDir: string): void {
  const entries = existsSync(outDir) ? readdirSync(outDir) : [];
  const isOurs = (entry: string): boolean => entry === ENTRY || /^(chunk-\d+\.mjs|node_modules)$/.test(entry);
  if (entries.length > 0 && !(entries.includes(ENTRY) && entries.every(isOurs))) {
    throw new Error(`Cannot bundle into ${outDir}: it holds files that are not an earlier bundle.`);
  }
  for (const entry of entries) rmSync(join(outDir, entry), { recursive: true });
}
