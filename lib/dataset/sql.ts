import { JobError } from "../base/errors.js";
import type { AggregateCall, SortKey, Sql } from "../plan/unresolved.js";
import { sqlText } from "../plan/unresolved.js";
import { identifier, literal, type Value } from "../sql/text.js";

/** A column's name, or an expression. */
export type Operand = string | Sql;

/** Quoted text and comments that are complete. What opens one after these has not been closed. */
const CLOSED = /'[^']*'|"[^"]*"|--[^\n]*\n|\/\*.*?\*\/|(\$\w*\$).*?\1|('|"|--|\/\*|\$\w*\$)/gs;

function fragment(parts: Sql["parts"]): Sql {
  return Object.freeze({ kind: "sql", parts });
}

export function isSql(value: unknown): value is Sql {
  return (value as Sql | undefined)?.kind === "sql" && Array.isArray((value as Sql).parts);
}

/**
 * A DuckDB expression. An interpolated value is always quoted, and an interpolated expression is put in brackets.
 * An array, of either, is a list.
 * Backslashes are kept as written, for regular expressions.
 */
export function sql(text: TemplateStringsArray, ...values: readonly (Value | Sql | readonly Sql[])[]): Sql {
  if (!Array.isArray(text?.raw)) throw new JobError("sql is a template tag: write sql`...`, not sql(...)");
  const parts = text.raw.flatMap((piece, index): Sql["parts"] => {
    const open = [...piece.matchAll(CLOSED)].find((match) => match[2])?.[2];
    if (index === values.length) return [open === "--" ? `${piece}\n` : piece];
    if (open)
      throw new JobError(
        `sql\`${text.raw.join("…")}\` has a value inside quotes or a comment. Values are quoted for you`,
      );
    const value = values[index] as Value | Sql;
    if (Array.isArray(value) && value.some(isSql)) return [piece, " [", ...joined(value, ",", "").parts, "]"];
    // The space keeps an E before a value from turning on backslash escapes in it.
    return isSql(value) ? [piece, "(", ...value.parts, ")"] : [piece, /\w$/.test(piece) ? " " : "", literal(value)];
  });
  return fragment(parts);
}

/** A column by its exact name, whatever characters that has. */
export function column(name: string): Sql {
  return fragment([identifier(name)]);
}

export function toSql(operand: Operand): Sql {
  if (typeof operand === "string") return column(operand);
  if (isSql(operand)) return operand;
  throw new JobError(`expected a column's name or sql\`...\`, not ${String(operand)}`);
}

function joined(conditions: readonly Sql[], operator: string, whenEmpty: string): Sql {
  const parts = conditions.flatMap((condition, index) => [index > 0 ? ` ${operator} (` : "(", ...condition.parts, ")"]);
  return fragment(parts.length > 0 ? parts : [whenEmpty]);
}

export function and(...conditions: readonly Sql[]): Sql {
  return joined(conditions, "AND", "true");
}

export function or(...conditions: readonly Sql[]): Sql {
  return joined(conditions, "OR", "false");
}

export interface Aggregate extends Sql {
  /** Over only the rows for which the condition holds: `count().where(sql`tip > 0`)`. */
  where(condition: Sql): Aggregate;
}

function aggregate(name: AggregateCall["function"], operand: Operand | undefined): Aggregate {
  const value = name === "count" && operand === undefined ? undefined : toSql(operand as Operand);
  return Object.freeze({
    ...fragment([{ function: name, argument: value ? sqlText(value) : "*" }]),
    where: (condition: Sql) => aggregate(name, sql`CASE WHEN ${toSql(condition)} THEN ${value ?? true} END`),
  });
}

/** Of rows, or of the values that are not null. */
export function count(operand?: Operand): Aggregate {
  return aggregate("count", operand);
}

export function sum(operand: Operand): Aggregate {
  return aggregate("sum", operand);
}

export function avg(operand: Operand): Aggregate {
  return aggregate("avg", operand);
}

export function min(operand: Operand): Aggregate {
  return aggregate("min", operand);
}

export function max(operand: Operand): Aggregate {
  return aggregate("max", operand);
}

export interface SortOptions {
  /** Default "last", in both directions. */
  readonly nulls?: "first" | "last";
}

export function asc(operand: Operand, options: SortOptions = {}): SortKey {
  return Object.freeze({
    kind: "sortKey",
    value: toSql(operand),
    descending: false,
    nullsFirst: options.nulls === "first",
  });
}

export function desc(operand: Operand, options: SortOptions = {}): SortKey {
  return Object.freeze({ ...asc(operand, options), descending: true });
}

export function toSortKey(key: Operand | SortKey): SortKey {
  return typeof key !== "string" && key?.kind === "sortKey" ? key : asc(key as Operand);
}
