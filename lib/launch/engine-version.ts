import { createHash } from "node:crypto";
import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { PACKAGE_ROOT, packageVersion } from "../base/version.js";

/** Tells apart even two builds of one version: the bundle's files are named by their content. */
export function engineVersion(): string {
  const files = readdirSync(join(PACKAGE_ROOT, "dist", "bundle")).sort();
  const build = createHash("sha256").update(files.join()).digest("hex").slice(0, 8);
  const duckdb: { version: string } = createRequire(import.meta.url)("@duckdb/node-bindings/package.json");
  return `Shoal ${packageVersion()}+${build} with DuckDB ${duckdb.version}`;
}
