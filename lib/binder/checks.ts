import { assertDefined } from "../base/collections.js";
import { JobError, within } from "../base/errors.js";
import { plainName } from "../base/words.js";
import { filter, pick } from "../plan/builders.js";
import type { Check } from "../plan/checks.js";
import { type Expression, FALSE, integer, operator, ref, TRUE } from "../plan/expression.js";
import type { LogicalPlan } from "../plan/logical.js";
import { inputsOf, planOf } from "../plan/operators.js";
import type { WritePlan } from "../plan/physical.js";
import { nodesOf } from "../plan/traversal.js";
import { placeOf, type UnresolvedPlan, type WriteCheck } from "../plan/unresolved.js";
import { type Column, findColumn, HIDDEN, requireColumn, type Schema, SOURCE } from "../sql/schema.js";
import { cast, columnList, identifier, literal } from "../sql/text.js";
import { type Relation, schemaOf } from "./relation.js";
import { select } from "./row-edits.js";
import { allOf, type EffectContext, type WriteEffect } from "./write-effect.js";

/** What some checks are about. */
export interface Subject {
  /** A table's name, or a destination. */
  readonly label: string;
  /** The plans that give its rows. */
  readonly plans: readonly LogicalPlan[];
  readonly effect: () => Promise<WriteEffect>;
  /** The sources that it leaves out. */
  readonly skipped: WritePlan["skipped"];
  /** All that it could read has been read before. */
  readonly isIdle: boolean;
}

export interface CheckContext extends EffectContext {
  /** A table's rows as the job leaves them. */
  tableAfter(name: string): Promise<UnresolvedPlan>;
}

type Of<Kind extends WriteCheck["kind"]> = Extract<WriteCheck, { kind: Kind }>;

const PASSES = `${HIDDEN}passes`;

/** Gives the plans that tally a write's check. */
export function bindCheck(check: WriteCheck, write: Subject, context: CheckContext): Promise<LogicalPlan[]> {
  const place = `${check.origin ? `${placeOf(check.origin)}: ` : ""}check ${check.name}`;
  return within(place, async () => {
    const subject = check.subject ? await subjectOf(check.subject, context) : write;
    const plans = await talliesOf(check, subject, context);
    // Running a job again is no fault. A table that is no longer fed is one.
    return subject.isIdle && check.kind !== "fresh" ? [] : plans;
  });
}

export function rowsAfter({ taken, kept }: WriteEffect): UnresolvedPlan {
  return kept ? { kind: "union", inputs: [kept, taken] } : taken;
}

async function subjectOf({ label, rows }: NonNullable<WriteCheck["subject"]>, context: CheckContext): Promise<Subject> {
  const bound = await context.bind(rows);
  const effect = allOf(rows, schemaOf(bound));
  return { label, plans: [bound.plan], effect: async () => effect, skipped: [], isIdle: false };
}

async function talliesOf(check: WriteCheck, subject: Subject, context: CheckContext): Promise<LogicalPlan[]> {
  const head = { name: check.name, of: subject.label, warn: check.warn };
  if (check.kind === "rejects") return rejects({ ...head, kind: "rejects", maxShare: check.maxShare }, subject);
  const effect = await subject.effect();
  switch (check.kind) {
    case "every": {
      const text = `SELECT *, (${check.condition}\n) AS ${PASSES} FROM ${PASSES} AS ${identifier(subject.label)}`;
      const tables = [[PASSES, effect.written] as const, ...(check.scope?.tables ?? [])];
      const query = { kind: "query", readsFiles: false, ...check.scope, origin: undefined, text, tables } as const;
      return [byLastColumn({ ...head, kind: "every" }, await context.bind({ ...query, generated: true }))];
    }
    case "rowCount": {
      const { min, max } = check;
      if ([min, max].some((count) => count !== undefined && !(Number.isSafeInteger(count) && count >= 0)))
        throw new JobError("a count of rows is a whole number, from 0");
      if ((min ?? 0) > (max ?? Number.POSITIVE_INFINITY)) throw new JobError(`no count is from ${min} to ${max}`);
      const { plan } = await context.bind(effect.written);
      return [tally({ ...head, kind: "rowCount", min, max }, pick(plan, []), TRUE)];
    }
    case "unique": {
      const rows = await context.bind(rowsByKey(check, effect));
      return [byLastColumn({ ...head, kind: "unique", columns: check.columns }, rows)];
    }
    case "fresh": {
      const rows = await context.bind(await newestTime(check, effect, context));
      return [byLastColumn({ ...head, kind: "fresh", column: check.column, within: check.within }, rows)];
    }
    case "references": {
      const { plan, columns } = await context.bind(await unmatched(check, effect, context));
      const { label } = check;
      return [tally({ ...head, kind: "references", columns: check.columns, label }, pick(plan, columns), FALSE)];
    }
  }
}

function tally(check: Check, input: LogicalPlan, condition: Expression): LogicalPlan {
  return planOf({ kind: "check", input, check, condition });
}

function byLastColumn(check: Check, { plan, columns }: Relation): LogicalPlan {
  const passes = assertDefined(columns.at(-1));
  if (passes.type !== "BOOLEAN") throw new JobError(`the condition is ${passes.type}, not true or false`);
  return tally(check, pick(plan, columns), ref(passes));
}

/** A table may have made the job's name for it plain. */
function columnNamed(schema: Schema, name: string): Column {
  return findColumn(schema, plainName(name)) ?? requireColumn(schema, name);
}

const haveValues = (columns: Schema): string => columns.map(({ name }) => `${identifier(name)} NOTNULL`).join(" AND ");

/** Of the table's other rows, only those with a key that is written are looked at. */
function rowsByKey({ columns }: Of<"unique">, { schema, taken, kept }: WriteEffect): UnresolvedPlan {
  const key = columns.map((name) => columnNamed(schema, name));
  const list = columnList(key);
  const own = select(`SELECT ${list} FROM taken WHERE ${haveValues(key)}`, { taken });
  const all = kept
    ? select(`FROM own UNION ALL SELECT ${list} FROM kept SEMI JOIN own USING (${list})`, { own, kept })
    : own;
  return select(`SELECT ${list}, count(*) AS "count(*)", count(*) = 1 AS ${PASSES} FROM given GROUP BY ${list}`, {
    given: all,
  });
}

/** The table's other rows are read only from files that may hold a recent one. */
async function newestTime(
  check: Of<"fresh">,
  { schema, taken, kept }: WriteEffect,
  { database, now }: CheckContext,
): Promise<UnresolvedPlan> {
  const { name, type } = columnNamed(schema, check.column);
  if (!/^(DATE|TIMESTAMP[^[]*)$/.test(type)) throw new JobError(`column ${name} is ${type}, and not a date or a time`);
  const span = `TRY_CAST(${literal(check.within)} AS INTERVAL)`;
  if (!/[a-z:]/i.test(check.within) || !(await database.value(`SELECT ${span} > INTERVAL 0 SECOND`)))
    throw new JobError(`"${check.within}" is not a length of time, such as 2 days or 90 minutes`);
  const earliest = await database.value<string>(`SELECT (${cast(literal(now), "TIMESTAMP")} - ${span})::VARCHAR`);
  const since = cast(literal(earliest), type);
  const column = identifier(name);
  const recent = kept ? ` UNION ALL SELECT ${column} FROM kept WHERE ${column} >= ${since}` : "";
  return select(
    `SELECT max(${column}) AS ${column}, max(${column}) >= ${since} AS ${PASSES} FROM (SELECT ${column} FROM taken${recent})`,
    { taken, ...(kept && { kept }) },
  );
}

async function unmatched(
  { columns, others, label, rows }: Of<"references">,
  { schema, written }: WriteEffect,
  context: CheckContext,
): Promise<UnresolvedPlan> {
  if (columns.length !== others.length) throw new JobError("it needs as many columns on each side");
  const key = columns.map((name) => columnNamed(schema, name));
  const right = rows ?? (await context.tableAfter(label));
  const theirs = (await context.bind(right)).columns;
  const keys = key.map(({ name }, at) => [name, columnNamed(theirs, assertDefined(others[at])).name] as const);
  const left = select(`FROM written WHERE ${haveValues(key)}`, { written });
  return { kind: "join", type: "anti", left, right, keys };
}

/** Tallies as failed the rows that each `reject` drops, and as passed those that are left after the last. */
function rejects(check: Extract<Check, { kind: "rejects" }>, { plans, skipped }: Subject): LogicalPlan[] {
  if (!(check.maxShare >= 0 && check.maxShare < 1))
    throw new JobError("a share of rejects is from 0 to below 1, or 100%");
  const mayDrop = (node: LogicalPlan): boolean =>
    node.kind === "reject" || (node.kind === "scan" && node.source.kind === "files");
  const loaded = (node: LogicalPlan): LogicalPlan => {
    const source = skipped.length > 0 ? findColumn(node.output, SOURCE.name) : undefined;
    return filter(node, source ? [operator("NOT IN", ref(source), ...skipped.map(integer))] : []);
  };
  const last = nodesOf(plans, (node) => (mayDrop(node) ? [] : inputsOf(node))).filter(mayDrop);
  if (last.length === 0)
    throw new JobError("no row can be rejected on its way here: there is no file, and no reject()");
  const dropped = nodesOf(plans).flatMap((node) => {
    if (node.kind !== "reject") return [];
    const anyRule = operator("CASE", ...node.rules.flatMap(({ condition }) => [condition, TRUE]), FALSE);
    return tally(check, filter(loaded(node.input), [anyRule]), FALSE);
  });
  return [...dropped, ...last.map((node) => tally(check, pick(loaded(node), []), TRUE))];
}
