import { fileURLToPath } from "node:url";
import { defineConfig, type TestUserConfig } from "vitest/config";

const MINUTE = 60_000;

const compiled = (name: string) => fileURLToPath(new URL(`dist/lib/${name}.js`, import.meta.url));

const project = (name: string, settings: TestUserConfig = {}) => ({
  test: {
    name,
    include: [`test/${name}/**/*.test.ts`],
    testTimeout: 3 * MINUTE,
    hookTimeout: 3 * MINUTE,
    isolate: false,
    setupFiles: "test/support/after-each-file.ts",
    // Not the bundle, so that "shoal" and a module imported by its path share their state. Commands run the bundle.
    alias: [
      { find: /^shoal$/, replacement: compiled("index") },
      { find: /^shoal\/testing$/, replacement: compiled("testing") },
    ],
    server: { deps: { external: [/\/dist\//] } },
    ...settings,
  },
});

const APART = [
  "differential",
  "readers",
  "faults",
  "crashes",
  "tables",
  "checks",
  "shop",
  "pipelines",
  "stack",
  "peers",
  "tpc",
  "browser",
  "package",
  "aws",
];

/** Left out of `npm test`, to keep that near three minutes. */
const SLOW = [
  "test/engine/{adaptive,lineage,nested-types,planning,times,widening}.test.ts",
  "test/formats/netcdf.test.ts",
  "test/raster/reading.test.ts",
  "test/sql/scripts.test.ts",
  "test/taxi/generated-trips.test.ts",
  "test/weather/real-records.test.ts",
];

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      project("local", {
        include: ["test/**/*.test.ts"],
        exclude: [...APART.map((name) => `test/${name}/**`), ...SLOW],
      }),
      project("slow", { include: SLOW }),
      // These are slow. Their files point the AWS clients at servers of their own, and so cannot share a process.
      project("crashes", {
        include: ["test/{crashes,faults,tables,checks,shop,pipelines}/**/*.test.ts"],
        isolate: true,
      }),
      project("stack", { isolate: true }),
      project("differential"),
      project("readers"),
      // These need more than Node: GDAL, PostGIS and Python; Chromium; the npm registry.
      ...["peers", "tpc", "browser", "package"].map((name) => project(name)),
      project("localstack", {
        // The engine's tests that depend on the storage run a second time, on S3.
        include: ["test/aws/localstack/**/*.test.ts", "test/engine/{tables,compatibility,vacuum}.test.ts"],
        globalSetup: "test/aws/localstack/setup.ts",
      }),
      project("ministack", {
        include: ["test/aws/ministack/**/*.test.ts"],
        globalSetup: "test/aws/ministack/setup.ts",
      }),
    ],
  },
});
