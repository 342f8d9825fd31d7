import { randomUUID } from "node:crypto";
import { type Lineage, trackedSources } from "./lineage.js";
import { decideLoads, type LoadRules } from "./loading.js";
import { type LoadedSource, type Manifest, sourcesByAddress, type WriteMode } from "./manifest.js";
import { type Requirement, unchangedSince } from "./requirements.js";

/** One of a job's writes, as the binder has found it. */
export interface WriteLineage {
  readonly table: string;
  readonly mode: WriteMode;
  readonly bySource: boolean;
  readonly reload?: boolean;
  readonly mustBeNew?: boolean;
  readonly lineage: Lineage;
  /** The table as it is now: see `forAppending`. Only an append needs it. */
  readonly current?: Manifest;
}

/** What the tasks and the commit of a write need to know of its inputs. */
export interface LineagePlan {
  /** The run's sources, by number, that its rows come from. With several, the rows say which. */
  readonly sources: readonly number[];
  /** Those of them that an append skips. */
  readonly skipped: readonly number[];
  /** Absent if it has no sources. */
  readonly loadRules?: LoadRules;
  /** Present if it was worked out from its own table, or is to create it. */
  readonly requirements?: readonly Requirement[];
}

/** `job` has all the writes of the run. `numberOf` gives a source its number in the run. */
export function planLineage(
  write: WriteLineage,
  job: readonly WriteLineage[],
  numberOf: (source: LoadedSource) => number,
): LineagePlan {
  const { table, mode, lineage } = write;
  // A job that moves rows to another table reads them in one write, and removes them in another.
  const read = (mode === "append" ? [write] : job)
    .flatMap((other) => other.lineage.inputs)
    .flatMap((input) =>
      input.kind === "table" && input.manifest.table === table ? (input.newest ?? input.manifest) : [],
    )
    .at(0);
  const requirements: Requirement[] | undefined = write.mustBeNew
    ? [{ kind: "absent" }]
    : read && [unchangedSince(read)];

  const current = mode === "append" ? write.current : undefined;
  const held = sourcesByAddress(current);
  const tracked = write.bySource && mode !== "upsert" && trackedSources(lineage, table, held, randomUUID());
  if (!tracked) return { sources: [], skipped: [], requirements };

  const { sources, ...rest } = tracked;
  const hasNewSource = sources.some(({ address }) => !held.has(address));
  const loadRules = { ...rest, hasNewSource, reload: write.reload === true };
  const skipped = decideLoads(sources, current, loadRules).filter(({ action }) => action === "skip");
  return {
    sources: sources.map(numberOf),
    skipped: skipped.map(({ source }) => numberOf(source)),
    loadRules,
    requirements,
  };
}
