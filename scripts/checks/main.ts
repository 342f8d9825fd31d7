// The checks that Biome and knip do not make. With --write, it rewrites the report of the API instead of comparing it.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { API_REPORT, apiReport } from "./api.js";
import { importFaults, projectSources } from "./imports.js";

const report = apiReport();
if (process.argv.includes("--write")) {
  writeFileSync(API_REPORT, report);
} else {
  const faults = importFaults(projectSources());
  if (!existsSync(API_REPORT) || readFileSync(API_REPORT, "utf8") !== report)
    faults.push(
      "The public API is not as docs/api.md has it. If the change is meant, run npm run api and read the diff",
    );
  for (const fault of faults) console.error(fault);
  process.exitCode = faults.length > 0 ? 1 : 0;
}
