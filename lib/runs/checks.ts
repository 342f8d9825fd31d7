import { groupBy, sumOf } from "../base/collections.js";
import { formatCount, plural } from "../base/words.js";
import { type CheckPlan, ROWS_SHOWN, type Tally } from "../plan/checks.js";
import type { PhysicalPlan } from "../plan/physical.js";
import type { TaskOutput } from "../plan/task.js";

/** Of a task, or of all a stage's. */
type Counted = Pick<TaskOutput, "tallies" | "malformed">;

export interface FailedCheck {
  readonly warn: boolean;
  readonly text: string;
}

function firstShown(parts: readonly Pick<Tally, "shown">[]): string[] {
  return parts.flatMap(({ shown }) => shown).slice(0, ROWS_SHOWN);
}

export function totalCounted(parts: readonly Counted[]): Counted {
  const byCheck = groupBy(
    parts.flatMap((part) => part.tallies ?? []),
    ({ check }) => check,
  );
  const tallies = [...byCheck].map(([check, own]) => ({
    check,
    passed: sumOf(own, ({ passed }) => passed),
    failed: sumOf(own, ({ failed }) => failed),
    shown: firstShown(own),
  }));
  const byScan = groupBy(
    parts.flatMap((part) => part.malformed ?? []),
    ({ scan }) => scan,
  );
  const malformed = [...byScan].map(([scan, own]) => ({
    scan,
    rows: sumOf(own, ({ rows }) => rows),
    shown: firstShown(own),
  }));
  return { tallies: tallies.length > 0 ? tallies : undefined, malformed: malformed.length > 0 ? malformed : undefined };
}

/** `stages` has the results of them all. */
export function failedChecks({ checks = [] }: PhysicalPlan, stages: readonly Counted[], runId: string): FailedCheck[] {
  const { tallies = [], malformed = [] } = totalCounted(stages);
  return checks.flatMap((check, index) => {
    const tally = tallies.find((own) => own.check === index) ?? { check: index, passed: 0, failed: 0, shown: [] };
    const unread = malformed.filter(({ scan }) => check.scans?.includes(scan));
    const problem = problemOf(check, { ...tally, failed: tally.failed + sumOf(unread, ({ rows }) => rows) }, runId);
    if (problem === undefined) return [];
    const head = `check ${check.name}${check.of === undefined ? "" : ` of ${check.of}`} failed: ${problem}`;
    return { warn: check.warn, text: [head, ...firstShown([...unread, tally])].join("\n  ") };
  });
}

function problemOf(check: CheckPlan, { passed, failed }: Tally, runId: string): string | undefined {
  const all = passed + failed;
  const [has, does] = failed === 1 ? ["has", "does"] : ["have", "do"];
  if (check.kind === "rowCount") {
    const { min = 0, max = all } = check;
    if (all < min) return `${plural(all, "row")}, where it needs at least ${formatCount(min)}`;
    return all > max ? `${plural(all, "row")}, where it allows at most ${formatCount(max)}` : undefined;
  }
  if (failed === 0) return undefined;
  switch (check.kind) {
    case "every":
      return `${formatCount(failed)} of ${plural(all, "row")} ${does} not meet it`;
    case "unique":
      return `${plural(failed, "value")} of (${check.columns.join(", ")}) ${has} more than one row`;
    case "references":
      return `${plural(failed, "row")} ${has} no match in ${check.label}, by (${check.columns.join(", ")})`;
    case "fresh":
      return `column ${check.column} has no value within the last ${check.within}. The newest that this run has is`;
    case "rejects":
      if (failed / all <= check.maxShare) return undefined;
      return (
        `${formatCount(failed)} of ${plural(all, "row")} (${percent(failed / all)}) ${has} been rejected, ` +
        `where it allows ${percent(check.maxShare)}. To see them: shoal status ${runId} --rejects`
      );
  }
}

function percent(share: number): string {
  return `${Number((share * 100).toPrecision(3))}%`;
}
