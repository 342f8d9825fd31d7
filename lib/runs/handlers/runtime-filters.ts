import { assertDefined, sumOf } from "../../base/collections.js";
import { loadFormat } from "../../connectors/registry.js";
import type { PhysicalPlan, RuntimeFilter, ScanPlan, Stage } from "../../plan/physical.js";
import type { TaskOutput } from "../../plan/task.js";
import { blockRangesOf, deliveriesTo } from "../../scheduler/shuffle.js";
import { allOf, anyOf, mayMatch, type Predicate } from "../../sql/pruning.js";
import { cast, identifier, literal } from "../../sql/text.js";
import type { Workspace } from "../../storage/workspace.js";
import { mayHold } from "../../tables/holding.js";
import { receivedRows } from "../../worker/exchange.js";
import { fetchBlocks } from "../../worker/shuffle-object.js";

/** A few keys are each a range of their own. More are tested as this many ranges. */
const MOST_RANGES = 32;
/** Of more rows only the bounds are taken: sorting them would cost more than their gaps are likely to save. */
const MOST_SORTED_ROWS = 100_000;

export function hasRuntimeFilters(stage: Stage): boolean {
  return stage.kind === "pipeline" && stage.sinks.length > 0 && stage.inputs.some(({ filters }) => filters?.length);
}

/** The plan, less the files and row groups of a stage's scans that hold no key of the rows they will be joined to. */
export async function withRuntimeFilters(
  plan: PhysicalPlan,
  stage: Stage,
  outputs: readonly TaskOutput[],
  workspace: Workspace,
): Promise<PhysicalPlan> {
  const scans = [...plan.scans];
  for (const { from, filters = [] } of stage.kind === "pipeline" ? stage.inputs : []) {
    if (!("scan" in from) || filters.length === 0) continue;
    const terms: Predicate[] = [];
    let scan = assertDefined(scans[from.scan]);
    for (const filter of filters) {
      const keys = await keysOf(filter, plan, outputs, workspace);
      terms.push(await predicateOf(filter, keys, workspace));
      if (scan.edited) scan = await holding(scan, filter, keys, workspace);
    }
    scans[from.scan] = await pruned(scan, allOf(terms), workspace);
  }
  return { ...plan, scans };
}

interface Keys {
  /** A query for a column `value`. */
  readonly values: string;
  readonly areMany: boolean;
}

async function keysOf(
  { key, keys }: RuntimeFilter,
  plan: PhysicalPlan,
  outputs: readonly TaskOutput[],
  workspace: Workspace,
): Promise<Keys> {
  const deliveries = "exchange" in keys ? deliveriesTo(keys.exchange, outputs) : [];
  const rows =
    "exchange" in keys
      ? receivedRows(
          await fetchBlocks(blockRangesOf(deliveries), workspace),
          assertDefined(plan.exchanges[keys.exchange]).columns,
        )
      : keys.query;
  const values = `SELECT ${identifier(key)} AS value FROM (${rows}) WHERE ${identifier(key)} NOTNULL`;
  return { values, areMany: sumOf(deliveries, (delivery) => delivery.rows) > MOST_SORTED_ROWS };
}

/** Without the files whose bounds fall between the keys, however many those are. */
async function holding(
  scan: ScanPlan,
  { column }: RuntimeFilter,
  { values }: Keys,
  { database }: Workspace,
): Promise<ScanPlan> {
  const { pieces, bounds = {} } = scan;
  return {
    ...scan,
    pieces: await mayHold(database, values, column.type, pieces, ({ address }) => bounds[address]?.[column.name]),
  };
}

async function predicateOf(
  { column }: RuntimeFilter,
  { values, areMany }: Keys,
  workspace: Workspace,
): Promise<Predicate> {
  const ranged = areMany
    ? `SELECT value, 1 AS part FROM (${values})`
    : `SELECT value, ntile(${MOST_RANGES}) OVER (ORDER BY value) AS part FROM (SELECT DISTINCT * FROM (${values}))`;
  const ranges = await workspace.database.rows<{ least: string; most: string }>(
    `SELECT min(value)::VARCHAR AS least, max(value)::VARCHAR AS most FROM (${ranged}) GROUP BY part`,
  );
  const compare = (operator: ">=" | "<=", bound: string): Predicate => ({
    kind: "compare",
    column,
    operator,
    value: cast(literal(bound), column.type),
  });
  if (ranges.length === 0) return { kind: "or", terms: [] };
  return anyOf(ranges.map(({ least, most }) => allOf([compare(">=", least), compare("<=", most)])));
}

async function pruned(scan: ScanPlan, predicate: Predicate, workspace: Workspace): Promise<ScanPlan> {
  const { bounds = {}, format, settings } = scan;
  const splits = await mayMatch(workspace.database, predicate, scan.pieces, ({ address }) => bounds[address] ?? {});
  const { prune } = await loadFormat(format);
  return { ...scan, pieces: prune ? await prune(splits, predicate, settings, workspace) : splits };
}
