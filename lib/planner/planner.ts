import { unique } from "../base/collections.js";
import { Binder } from "../binder/binder.js";
import type { Uploads } from "../binder/sources.js";
import type { Metadata } from "../formats/metadata.js";
import { demandsOf } from "../optimizer/demand.js";
import { type Bound, inOrder } from "../plan/logical.js";
import type { PhysicalPlan, ScanPlan, Tuning } from "../plan/physical.js";
import type { Write } from "../plan/unresolved.js";
import { type Schema, visible } from "../sql/schema.js";
import type { Workspace } from "../storage/workspace.js";
import { planScan } from "./scans.js";
import { cutStages } from "./stages/stages.js";
import { withTwoLevels } from "./two-levels.js";

/** Checks a job against its inputs, prunes and splits those, and cuts the job into stages. */
export async function planJob(
  writes: readonly Write[],
  tuning: Tuning,
  uploads: Uploads,
  workspace: Workspace,
): Promise<PhysicalPlan> {
  const binder = new Binder(writes, uploads, workspace);
  const bound = await binder.bindAll();
  // An append whose every source the table already has needs no tasks.
  const toDo = bound
    .map((write, index) => ({ ...write, index }))
    .filter(({ plan }) => plan.sources.length === 0 || plan.skipped.length < plan.sources.length);

  const demands = demandsOf(toDo);
  const scans = new Map<Bound, ScanPlan>();
  for (const [node, demand] of [...demands].reverse()) {
    if (node.kind === "scan") scans.set(node, await planScan(node.source, demand, tuning, workspace));
  }
  return withTwoLevels({
    tuning,
    sources: binder.sources.all,
    scans: [...scans.values()],
    ...cutStages({ writes: toDo, demands, scans, tuning }),
    writes: bound.map((write) => write.plan),
    counters: unique(inOrder(bound.map((write) => write.input)).flatMap(countersOf)),
  });
}

/** Of the rows that a write is given, before it makes them fit a table. */
export async function describeRows(
  write: Write,
  uploads: Uploads,
  workspace: Workspace,
): Promise<{ columns: Schema; metadata: Metadata }> {
  const rows = await new Binder([write], uploads, workspace).bind(write.input);
  const source = rows.kind === "scan" ? rows.source : undefined;
  const metadata = source?.kind === "table" ? source.manifest.metadata : source?.metadata;
  return { columns: visible(rows.schema), metadata: metadata ?? {} };
}

function countersOf(node: Bound): string[] {
  if (node.kind === "reject") return node.rules.map((rule) => rule.reason);
  return node.kind === "count" ? [node.counter] : [];
}
