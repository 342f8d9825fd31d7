import { afterAll, vi } from "vitest";

const environment = { ...process.env };

// Test files share their process, which spares each the loading of Shoal, DuckDB and the CDK.
afterAll(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
  vi.resetModules();
  for (const name of Object.keys(process.env)) if (!(name in environment)) delete process.env[name];
  Object.assign(process.env, environment);
});
