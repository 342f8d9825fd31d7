import { assertDefined, runsOf, sumOf } from "../base/collections.js";
import type { SourceRun, TableFile, VersionRun } from "./manifest.js";

/** Where some consecutive rows of a file came from: their input file, if any, and the version that added them. */
export interface Origin {
  readonly source?: string;
  readonly version: number;
  /** See `VersionRun`. */
  readonly earliest?: number;
}

/** A table of format version 1 is at its first version. */
export function versionRunsOf({ added, rows }: Pick<TableFile, "added" | "rows">): readonly VersionRun[] {
  return added ?? [[1, rows]];
}

/** A file's rows, cut wherever their source or their version changes. */
export function originsOf(file: TableFile): SourceRun<Origin>[] {
  const runs: SourceRun<Origin>[] = [];
  const sources = file.sources.values();
  let [source, left]: readonly [string | undefined, number] = [undefined, 0];
  for (const [version, all, earliest] of versionRunsOf(file)) {
    for (let toPlace = all; toPlace > 0; ) {
      if (left === 0) [source, left] = sources.next().value ?? [undefined, Number.POSITIVE_INFINITY];
      const rows = Math.min(toPlace, left);
      runs.push([{ source, version, earliest }, rows]);
      [toPlace, left] = [toPlace - rows, left - rows];
    }
  }
  return runs;
}

/** The same runs, as a manifest holds them. */
export function storedOrigins(runs: readonly SourceRun<Origin>[]): Pick<TableFile, "sources" | "added"> {
  const joined = (isSame: (a: Origin, b: Origin) => boolean): SourceRun<Origin>[] =>
    runsOf(runs, ([a], [b]) => isSame(a, b)).map((same) => [same[0][0], sumOf(same, ([, rows]) => rows)]);
  return {
    sources: joined((a, b) => a.source === b.source).flatMap(([{ source }, rows]): SourceRun[] =>
      source === undefined ? [] : [[source, rows]],
    ),
    added: joined((a, b) => a.version === b.version && a.earliest === b.earliest).map(
      ([{ version, earliest }, rows]) => (earliest === undefined ? [version, rows] : [version, rows, earliest]),
    ),
  };
}

/** All that can be said of rows of these origins once they are mixed. */
export function mixedOrigin(origins: readonly Origin[]): Origin {
  const { source } = assertDefined(origins[0]);
  const version = origins.reduce((last, own) => Math.max(last, own.version), 0);
  const earliest = origins.reduce((first, own) => Math.min(first, own.earliest ?? own.version), version);
  return {
    source: origins.every((own) => own.source === source) ? source : undefined,
    version,
    earliest: earliest < version ? earliest : undefined,
  };
}
