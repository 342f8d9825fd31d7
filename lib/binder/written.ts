import { assertDefined, sumOf } from "../base/collections.js";
import { TransientError } from "../base/errors.js";
import { filter } from "../plan/builders.js";
import { integer, operator, ref } from "../plan/expression.js";
import { type NodeOf, sqlOf, type UnresolvedPlan } from "../plan/unresolved.js";
import { cast, identifier, rangeLookup } from "../sql/text.js";
import { cutTimes, hasFinerTime } from "../sql/time-cuts.js";
import { decideLoads } from "../tables/loading.js";
import type { Manifest } from "../tables/manifest.js";
import { planLineage } from "../tables/write-lineage.js";
import type { BindContext } from "./context.js";
import { bindSelect } from "./projection.js";
import type { Relation } from "./relation.js";
import { alignByName, unionOf } from "./set-operations.js";
import type { Sources } from "./sources.js";
import type { CheckedRows } from "./write.js";

/** The rows that a write gives its table and, for an append, those that the table keeps. */
export async function bindWritten(
  { write, numbered }: NodeOf<"written">,
  checked: CheckedRows,
  bind: (node: UnresolvedPlan) => Promise<Relation>,
  sources: Sources,
  context: BindContext,
): Promise<Relation> {
  if (!numbered) return withTimesCut(checked, context);
  const { added, kept } = await appendedRows(write.table, numbered, checked, bind, sources, context);
  return added && kept ? unionOf(await alignByName([kept, added], context)) : assertDefined(added ?? kept);
}

/** The rows that an append adds, unless it skips all its files, and those that its table keeps, if there is one. */
export async function appendedRows(
  table: string,
  numbered: NonNullable<NodeOf<"written">["numbered"]>,
  checked: CheckedRows,
  bind: (node: UnresolvedPlan) => Promise<Relation>,
  sources: Sources,
  context: BindContext,
): Promise<{ added?: Relation; kept?: Relation }> {
  const added = await withTimesCut(checked, context);
  const { lineage } = checked;
  const { current } = lineage;
  if (!current) return { added };

  const stored = await bind({ kind: "table", name: table });
  const source = stored.plan.kind === "scan" ? stored.plan.source : undefined;
  if (source?.kind === "table" && source.manifest.version !== current.version)
    throw new TransientError(`table ${table} kept changing while the run was being planned`);

  const { sources: own, skipped, loadRules } = planLineage(lineage, [lineage], (file) => sources.numberOf(file));
  if (own.length > 0 && skipped.length === own.length) return { kept: stored };
  const isNew = added.source && skipped.length > 0 && operator("NOT IN", ref(added.source), ...skipped.map(integer));
  const fresh = { plan: filter(added.plan, isNew ? [isNew] : []), columns: added.columns };

  const files = own.map((number) => assertDefined(sources.all[number]));
  const loads = loadRules ? decideLoads(files, current, loadRules) : [];
  const replaced = new Set(loads.flatMap(({ action, source }) => (action === "replace" ? source.address : [])));
  const ranges = rowsFrom(replaced, current);
  const kept = ranges.length > 0 ? await bind(withoutRows(ranges, numbered)) : stored;
  return { added: fresh, kept };
}

export function withTimesCut({ input, target }: CheckedRows, context: BindContext): Relation | Promise<Relation> {
  const { uncut, schema, timestamps = "us" } = target;
  if (!uncut) return input;
  const columns = input.columns.map(({ name, type }, at) => {
    const value = identifier(name);
    const isFiner = hasFinerTime(value, type, timestamps) !== undefined;
    return [
      name,
      sqlOf(isFiner ? cast(cutTimes(value, type, timestamps), assertDefined(schema[at]).type) : value),
    ] as const;
  });
  return bindSelect(input, columns, context);
}

/** The first and last position of each stretch of a table's rows that came from one of these sources. */
function rowsFrom(addresses: ReadonlySet<string>, { files }: Manifest): [first: number, last: number][] {
  const ranges: [number, number][] = [];
  let next = 0;
  for (const { rows, sources } of files) {
    for (const [address, count] of sources) {
      const last = ranges.at(-1);
      if (addresses.has(address) && last?.[1] === next - 1) last[1] += count;
      else if (addresses.has(address)) ranges.push([next, next + count - 1]);
      next += count;
    }
    next += rows - sumOf(sources, ([, count]) => count);
  }
  return ranges;
}

function withoutRows(
  ranges: readonly (readonly [first: number, last: number])[],
  { rows, column }: NonNullable<NodeOf<"written">["numbered"]>,
): UnresolvedPlan {
  const bounds = ranges.flatMap(([first, last]) => [String(first), String(last + 1)]);
  const stays = rangeLookup(identifier(column), bounds, [...ranges.flatMap(() => ["true", "false"]), "true"]);
  return { kind: "drop", input: { kind: "where", input: rows, condition: sqlOf(stays) }, names: [column] };
}
