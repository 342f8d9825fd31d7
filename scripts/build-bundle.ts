// Joins the compiled modules into a few files. Loading some 500 small ones was half of what a short command took.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { build, type Plugin } from "esbuild";

const DIST = fileURLToPath(new URL("../dist/", import.meta.url));
const OUT = join(DIST, "bundle");

/** The packages that every command loads. Others stay where npm puts them, and are loaded when needed. */
const JOINED =
  /^(zod|commander|p-map|lru-cache|string-width|strip-ansi|ansi-regex|emoji-regex|get-east-asian-width|@duckdb\/node-api)(\/|$)/;

const ENTRIES = {
  index: "index",
  testing: "testing",
  cli: "cli/main",
  worker: "launch/worker-process",
  "built-in": "jobs/index",
};

const asIfApart: Plugin = {
  name: "as-if-apart",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^[^./#]/ }, ({ path, kind }) =>
      kind === "entry-point" || JOINED.test(path) ? undefined : { path, external: true },
    );
    // Keep each module's own `import.meta.url`, so that it still finds the files beside it.
    onLoad({ filter: /\.js$/ }, ({ path }) => {
      if (!path.startsWith(DIST)) return undefined;
      const place = JSON.stringify(relative(OUT, path).replaceAll(sep, "/"));
      return {
        contents: readFileSync(path, "utf8").replaceAll(
          /(?<!")import\.meta\.url/g,
          `new URL(${place}, import.meta.url).href`,
        ),
      };
    });
  },
};

rmSync(OUT, { recursive: true, force: true });
await build({
  entryPoints: Object.fromEntries(
    Object.entries(ENTRIES).map(([name, path]) => [name, join(DIST, "lib", `${path}.js`)]),
  ),
  outdir: OUT,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  plugins: [asIfApart],
  // DuckDB's client is CommonJS.
  banner: {
    js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
  },
  logLevel: "warning",
});

// A run records the version of its jobs' code. This is the built-in jobs' part of it.
const JOBS = join(DIST, "lib", "jobs");
const hash = createHash("sha256");
const modules = readdirSync(JOBS, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".js"));
for (const name of modules.sort()) hash.update(readFileSync(join(JOBS, name)));
writeFileSync(join(OUT, "jobs.sha256"), hash.digest("hex"));
