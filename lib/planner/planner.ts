import pMap from "p-map";
import { assertDefined, unique } from "../base/collections.js";
import { Binder, type Evaluate } from "../binder/binder.js";
import { Hindsight } from "../binder/only-new.js";
import { schemaOf } from "../binder/relation.js";
import type { Uploads } from "../binder/sources.js";
import { type BoundWrites, resultOf } from "../binder/write.js";
import type { Metadata } from "../formats/metadata.js";
import { optimize } from "../optimizer/optimizer.js";
import { scanRequestsOf } from "../optimizer/scan-requests.js";
import type { Check, CheckPlan } from "../plan/checks.js";
import type { LogicalPlan, PlanOf } from "../plan/logical.js";
import type { PhysicalPlan, ScanPlan, Stage, Tuning } from "../plan/physical.js";
import { nodesOf, type Plans } from "../plan/traversal.js";
import { RESULT, type Write } from "../plan/unresolved.js";
import type { Result } from "../sql/results.js";
import type { Schema } from "../sql/schema.js";
import type { Workspace } from "../storage/workspace.js";
import type { Outstanding } from "../tables/change.js";
import { withScanRequirement } from "./scan-requirement.js";
import { planScan, withBounds } from "./scans.js";
import { cutStages } from "./stages/stages.js";
import { withTwoLevels } from "./two-levels.js";

export interface PlannedJob {
  /** As it was bound, and as the optimizer left it. */
  readonly logical: { readonly bound: Plans; readonly optimized: Plans };
  readonly physical: PhysicalPlan;
}

/**
 * Binds and optimizes a job, prunes and splits its inputs, and cuts it into stages.
 * `select` runs a plan whose result is needed first: that of a PIVOT's values.
 */
export async function planJob(
  writes: readonly Write[],
  tuning: Tuning,
  uploads: Uploads,
  workspace: Workspace,
  select?: (plan: PhysicalPlan) => Promise<Result>,
): Promise<PlannedJob> {
  const evaluate: Evaluate | undefined =
    select &&
    (async (query, own) =>
      select(
        (await planBound({ plans: [resultOf(await own.bind(query), 0)], writes: [] }, own, tuning, workspace)).physical,
      ));
  const hindsight = new Hindsight();
  for (;;) {
    const known = hindsight.size;
    const binder = new Binder(writes, uploads, workspace, evaluate, hindsight);
    const bound = await binder.bindAll().catch((error) => (hindsight.size > known ? undefined : Promise.reject(error)));
    if (bound && hindsight.size === known) return planBound(bound, binder, tuning, workspace);
  }
}

/** Plans the stages that a job's writes still need, once its own are done. */
export async function planOutstanding(
  { writes, tuning }: PhysicalPlan,
  outstanding: readonly Outstanding[],
  workspace: Workspace,
): Promise<PhysicalPlan> {
  const { bindOutstanding } = await import("../binder/outstanding.js");
  const binder = new Binder([], {}, workspace);
  return (await planBound(await bindOutstanding(writes, outstanding, binder, workspace), binder, tuning, workspace))
    .physical;
}

async function planBound(
  { plans: writing, others = [], ...written }: BoundWrites,
  binder: Binder,
  tuning: Tuning,
  workspace: Workspace,
): Promise<PlannedJob> {
  const { types } = binder.context;
  // An append whose every source the table already has needs no tasks.
  const toDo = writing.filter(({ write }) => write.sources.length === 0 || write.skipped.length < write.sources.length);
  const plans = await optimize([...toDo, ...others], types);
  const bound = [...writing, ...others];
  const checks = unique(nodesOf(plans).flatMap((node) => (node.kind === "check" ? node.check : [])));

  const scans = new Map<PlanOf<"scan">, ScanPlan>();
  const requests = scanRequestsOf(plans);
  for (const [node, request] of [...requests].reverse())
    scans.set(node, await planScan(node, request, tuning, workspace));
  const cut = await cutStages({ plans, scans, checks, tuning, types, rewrites: written.edited !== undefined });
  const physical = withTwoLevels({
    tuning,
    sources: binder.inputs.sources.all,
    scans: await pMap(
      scans,
      ([node, scan], index) =>
        withBounds(scan, node.source, assertDefined(requests.get(node)), filteredColumns(cut.stages, index), workspace),
      { concurrency: 1 },
    ),
    ...cut,
    ...written,
    writes: await pMap(written.writes, (write) => withScanRequirement(write, requests, workspace), { concurrency: 1 }),
    checks: checks.length > 0 ? checks.map((check) => checkPlanOf(check, others, [...scans.keys()])) : undefined,
    result: writing.find(({ write }) => write.table === RESULT)?.write.schema,
    counters: unique(nodesOf(bound).flatMap(countersOf)),
  });
  return { logical: { bound, optimized: plans }, physical };
}

/** Of the rows that a write is given, before it makes them fit a table. */
export async function describeRows(
  write: Write,
  uploads: Uploads,
  workspace: Workspace,
): Promise<{ columns: Schema; metadata: Metadata }> {
  const binder = new Binder([{ ...write, onlyNew: { job: "" } }], uploads, workspace);
  const rows = await binder.forTable(write.table, () => binder.bind(write.input));
  const source = rows.plan.kind === "scan" ? rows.plan.source : undefined;
  const metadata = source?.kind === "table" ? source.manifest.metadata : source?.metadata;
  return { columns: schemaOf(rows), metadata: metadata ?? {} };
}

/** The columns by which runtime filters may prune a scan. */
function filteredColumns(stages: readonly Stage[], scan: number): string[] {
  const inputs = stages.flatMap((stage) => (stage.kind === "pipeline" ? stage.inputs : []));
  return inputs.flatMap(({ from, filters = [] }) =>
    "scan" in from && from.scan === scan ? filters.map(({ column }) => column.name) : [],
  );
}

/** A share of rejects takes in the malformed records of the files under its tallies. */
function checkPlanOf(check: Check, bound: Plans, scans: readonly PlanOf<"scan">[]): CheckPlan {
  if (check.kind !== "rejects") return check;
  const under = nodesOf(bound.filter((root) => root.kind === "check" && root.check === check));
  const sources = under.flatMap((node) => (node.kind === "scan" ? node.source : []));
  return { ...check, scans: scans.flatMap(({ source }, scan) => (sources.includes(source) ? scan : [])) };
}

function countersOf(node: LogicalPlan): string[] {
  if (node.kind === "reject") return node.rules.map((rule) => rule.reason);
  return node.kind === "count" ? [node.counter] : [];
}
