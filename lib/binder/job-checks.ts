import type { LogicalPlan } from "../plan/logical.js";
import type { WritePlan } from "../plan/physical.js";
import type { UnresolvedPlan, Write } from "../plan/unresolved.js";
import type { Advance } from "../tables/positions.js";
import { bindCheck, rowsAfter, type Subject } from "./checks.js";
import type { NewRows } from "./only-new.js";
import { type Relation, schemaOf } from "./relation.js";
import type { CheckedWrite } from "./write.js";
import { allOf, type EffectContext, effectOf, type WriteEffect } from "./write-effect.js";

export type BoundTarget = { readonly write: Write } & (
  | { readonly checked: CheckedWrite; readonly plan: WritePlan }
  /** For files. */
  | { readonly rows: Relation }
);

const advancesOf = (target: BoundTarget): readonly Advance[] => ("plan" in target && target.plan.advances) || [];

/** The plans that tally the checks of all a job's writes. */
export async function bindJobChecks(
  targets: readonly BoundTarget[],
  context: EffectContext,
  newRows: NewRows,
): Promise<LogicalPlan[]> {
  const forWrite = <T>(target: BoundTarget, action: () => Promise<T>): Promise<T> =>
    newRows.forCheck(advancesOf(target), targets.flatMap(advancesOf), action);
  const effects = new Map<BoundTarget, WriteEffect>();
  const effectOn = async (target: BoundTarget): Promise<WriteEffect> => {
    const effect =
      effects.get(target) ??
      ("rows" in target
        ? allOf(context.standIn(target.rows), schemaOf(target.rows))
        : await effectOf(target.write, target.checked, context));
    effects.set(target, effect);
    return effect;
  };
  const tableAfter = async (name: string): Promise<UnresolvedPlan> => {
    const target = targets.find(({ write }) => write.table === name && givesRows(write));
    if (!target) return { kind: "table", name };
    return forWrite(target, async () => context.standIn(await context.bind(rowsAfter(await effectOn(target)))));
  };

  const plans: LogicalPlan[] = [];
  for (const target of targets) {
    const subject = { ...subjectOf(target, newRows), effect: () => effectOn(target) };
    for (const check of target.write.checks ?? [])
      plans.push(...(await forWrite(target, () => bindCheck(check, subject, { ...context, tableAfter }))));
  }
  return plans;
}

function givesRows({ edit, delivery }: Write): boolean {
  return !delivery && (!edit || edit.kind === "rows" || edit.kind === "replace");
}

function subjectOf(target: BoundTarget, newRows: NewRows): Omit<Subject, "effect"> {
  const label = target.write.table;
  if ("rows" in target) return { label, plans: [target.rows.plan], skipped: [], isIdle: false };
  const { input, changes } = target.checked;
  const { sources, skipped, advances } = target.plan;
  const plans = [input, changes].flatMap((rows) => rows?.plan ?? []);
  const isIdle =
    sources.length > 0 ? skipped.length === sources.length : advances !== undefined && newRows.foundNothing(advances);
  return { label, plans, skipped, isIdle };
}
