// Builds the table of CRSs when its sources have changed. It takes a second, and so is not done in every build.
import { mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const SOURCES = join("lib", "crs");
const TARGET = join(ROOT, "dist", SOURCES, "registry-table.js");
const CREDIT = "/*! From the EPSG Dataset (IOGP), by way of epsg-index (ISC) and @esri/proj-codes (Apache-2.0). */";

const changedAt = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const inputs = [
  join("scripts", "epsg-rows.ts"),
  ...readdirSync(join(ROOT, SOURCES)).map((name) => join(SOURCES, name)),
].map((path) => join(ROOT, path));

function table(rows: readonly unknown[]): string {
  const lines = rows.map((row) => JSON.stringify(row).replace(/[\\`$]/g, "\\$&"));
  return `\`\n${lines.join("\n")}\n\``;
}

if (changedAt(TARGET) < Math.max(...inputs.map(changedAt))) {
  const { bases, projected, aliases } = await import("./epsg-rows.js");
  const tables = Object.entries({ BASES: bases, PROJECTED: projected, ALIASES: aliases });
  mkdirSync(dirname(TARGET), { recursive: true });
  writeFileSync(TARGET, [CREDIT, ...tables.map(([name, rows]) => `export const ${name} = ${table(rows)};`)].join("\n"));
}
