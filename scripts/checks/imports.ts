// Holds the code to docs/architecture.md: imports point down the layers, and only a few modules know the CDK.
import { readdirSync, readFileSync } from "node:fs";
import { posix, sep } from "node:path";
import { fileURLToPath } from "node:url";

/** From the top. A module is in the layer that has the longest start of its path, and may import from its own. */
const LAYERS: readonly (readonly string[])[] = [
  ["cdk/"],
  ["state-machines/"],
  ["functions/"],
  ["lib/cli/", "lib/console/"],
  ["lib/launch/"],
  ["lib/triggers/"],
  ["lib/jobs/"],
  ["lib/batteries/"],
  ["lib/index.ts", "lib/testing.ts"],
  ["lib/geo/"],
  ["lib/runs/", "lib/cost/", "lib/lake/"],
  ["lib/dataset/"],
  ["lib/worker/"],
  ["lib/planner/", "lib/scheduler/", "lib/optimizer/", "lib/binder/", "lib/plan/"],
  ["lib/charts/"],
  ["lib/tables/", "lib/catalog/"],
  // A chart's declaration is stored with its table, and drawing it reads the table.
  ["lib/charts/chart.ts", "lib/charts/grid-chart.ts"],
  ["lib/formats/", "lib/crs/", "lib/connectors/", "lib/documents/"],
  ["lib/storage/"],
  ["lib/sql/"],
  ["lib/base/"],
];

const IMPORT = /(?:^(?:import|export)\b[^;]*?\bfrom |^import |\bimport\(\s*)"([^"]+)"/gm;

function layerOf(path: string): number | undefined {
  const starts = LAYERS.flatMap((own, layer) => own.map((start) => ({ start, layer })));
  return starts.filter(({ start }) => path.startsWith(start)).sort((a, b) => b.start.length - a.start.length)[0]?.layer;
}

function faultOf(path: string, specifier: string): string | undefined {
  if (/^(aws-cdk-lib|constructs)(\/|$)/.test(specifier))
    return /^(cdk|state-machines)\//.test(path) ? undefined : "only cdk/ and state-machines/ may use the CDK";
  if (!specifier.startsWith(".")) return undefined;
  const target = posix.join(posix.dirname(path), specifier).replace(/\.js$/, ".ts");
  if (path.startsWith("lib/jobs/") && !target.startsWith("lib/jobs/") && target !== "lib/index.ts")
    return "a job uses only the public API, lib/index.ts";
  const [from, to] = [layerOf(path), layerOf(target)];
  if (from === undefined || to === undefined) return "a new folder needs a layer in scripts/checks/imports.ts";
  return to < from ? "that is in a higher layer" : undefined;
}

/** `sources` has the text of each module, by its path from the project's root. */
export function importFaults(sources: Readonly<Record<string, string>>): string[] {
  return Object.entries(sources).flatMap(([path, text]) =>
    [...text.matchAll(IMPORT)].flatMap(({ 1: specifier = "", index }) => {
      const fault = faultOf(path, specifier);
      return fault ? `${path}:${text.slice(0, index).split("\n").length} imports ${specifier}: ${fault}` : [];
    }),
  );
}

export function projectSources(): Record<string, string> {
  const at = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));
  const paths = ["lib", "functions", "cdk", "state-machines"].flatMap((folder) =>
    readdirSync(at(folder), { recursive: true, encoding: "utf8" }).map(
      (name) => `${folder}/${name.replaceAll(sep, "/")}`,
    ),
  );
  return Object.fromEntries(
    paths.filter((path) => /\.tsx?$/.test(path)).map((path) => [path, readFileSync(at(path), "utf8")]),
  );
}
