import { defineConfig } from "vitest/config";

const MINUTE = 60_000;

// Tests import "shoal" as users do, so they run the compiled package.
const common = { testTimeout: 3 * MINUTE, hookTimeout: 3 * MINUTE, server: { deps: { external: [/\/dist\//] } } };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        test: {
          ...common,
          name: "local",
          include: ["test/**/*.test.ts"],
          exclude: ["test/aws/**", "test/peers/**", "test/browser/**", "test/package/**", "test/crashes/**"],
        },
      },
      // The first is slow. The others need more than Node: GDAL, PostGIS and Python; Chromium; the npm registry.
      ...["crashes", "peers", "browser", "package"].map((name) => ({
        test: { ...common, name, include: [`test/${name}/**/*.test.ts`] },
      })),
      {
        test: {
          ...common,
          name: "localstack",
          // The engine's suite runs a second time, on S3.
          include: ["test/aws/localstack/**/*.test.ts", "test/engine/**/*.test.ts"],
          globalSetup: "test/aws/localstack/setup.ts",
        },
      },
      {
        test: {
          ...common,
          name: "ministack",
          include: ["test/aws/ministack/**/*.test.ts"],
          globalSetup: "test/aws/ministack/setup.ts",
        },
      },
    ],
  },
});
