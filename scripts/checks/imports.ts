// Enforces docs/architecture.md: imports point down the layers, form no cycle, and reach the CDK only where they may.
import { readdirSync, readFileSync } from "node:fs";
import { posix, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { cycleFaults, type Import } from "./cycles.js";

/** From the top. A module may import from its own layer and from those below it. */
const LAYERS: readonly string[] = [
  "cdk/",
  "state-machines/",
  "functions/",
  "lib/cli/",
  "lib/console/",
  "lib/launch/",
  "lib/triggers/",
  "lib/jobs/",
  "lib/batteries/",
  "lib/testing.ts",
  "lib/index.ts",
  "lib/typed.ts",
  "lib/geo/",
  "lib/lake/",
  "lib/pipelines/",
  "lib/runs/",
  "lib/cost/",
  "lib/script/",
  "lib/dataset/",
  "lib/charts/",
  "lib/worker/",
  "lib/planner/",
  "lib/scheduler/",
  "lib/optimizer/",
  "lib/binder/",
  "lib/plan/",
  "lib/catalog/",
  "lib/tables/",
  "lib/connectors/",
  "lib/documents/",
  "lib/formats/",
  "lib/crs/",
  "lib/storage/",
  "lib/sql/",
  "lib/base/",
];

const IMPORT = /(?:^(?:import|export)\b[^;]*?\bfrom |^import |\bimport\(\s*)"([^"]+)"/gm;

type Sources = Readonly<Record<string, string>>;

const layerOf = (path: string): number => LAYERS.findIndex((start) => path.startsWith(start));

/** The source file that a relative specifier names. */
function resolve(path: string, specifier: string, sources: Sources): string | undefined {
  if (!specifier.startsWith(".")) return undefined;
  const stem = posix.join(posix.dirname(path), specifier).replace(/\.js$/, "");
  return Object.hasOwn(sources, `${stem}.tsx`) ? `${stem}.tsx` : `${stem}.ts`;
}

function faultOf(path: string, specifier: string, target: string | undefined): string | undefined {
  if (/^(aws-cdk-lib|constructs)(\/|$)/.test(specifier))
    return /^(cdk|state-machines)\//.test(path) ? undefined : "only cdk/ and state-machines/ may use the CDK";
  if (target === undefined) return undefined;
  if (path.startsWith("lib/jobs/") && !target.startsWith("lib/jobs/") && target !== "lib/index.ts")
    return "a job uses only the public API, lib/index.ts";
  const [from, to] = [layerOf(path), layerOf(target)];
  if (from < 0 || to < 0) return "a new folder needs a layer in scripts/checks/imports.ts";
  return to < from ? "that is in a higher layer" : undefined;
}

/** `sources` has the text of each module, by its path from the project's root. Type and dynamic imports count. */
export function importFaults(sources: Sources): string[] {
  const faults: string[] = [];
  const allowed: Import[] = [];
  for (const [path, text] of Object.entries(sources)) {
    for (const { 1: specifier = "", index } of text.matchAll(IMPORT)) {
      const target = resolve(path, specifier, sources);
      const fault = faultOf(path, specifier, target);
      if (fault) faults.push(`${path}:${text.slice(0, index).split("\n").length} imports ${specifier}: ${fault}`);
      else if (target !== undefined) allowed.push({ from: path, to: target });
    }
  }
  return [...faults, ...cycleFaults(allowed)];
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
