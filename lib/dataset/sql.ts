import { JobError } from "../base/errors.js";
import type { NamedSql } from "../plan/unresolved.js";
import { sqlText } from "../plan/unresolved.js";
import { identifier, literal, type Value } from "../sql/text.js";
import type {
  Aggregate,
  NamedColumns,
  Operand,
  SameAsOperand,
  SortKey,
  Sql,
  TotalOfOperand,
} from "./types/expression.js";

export type { Operand };

/** Matches closed quotes and comments. Any opening mark that is left after removing these is unclosed. */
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
 * `Result` is the type of its value, which the compiler takes on trust.
 *
 * @example
 * sales.where(sql`shop IN ${["vigo", "lugo"]}`).withColumns({ gross: sql<number>`price * ${1.21}` })
 */
export function sql<Result = unknown>(
  text: TemplateStringsArray,
  ...values: readonly (Value | Sql | readonly Sql[])[]
): Sql<NoInfer<Result>> {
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

/**
 * A column by its exact name, whatever characters that has.
 *
 * @example
 * sales.where(sql`${column("price")} > 0`)
 */
export function column<Name extends string>(name: Name): Sql<SameAsOperand, Name> {
  return fragment([identifier(name)]);
}

export function toSql(operand: Operand): Sql {
  if (typeof operand === "string") return column(operand);
  if (isSql(operand)) return operand;
  throw new JobError(`expected a column's name or sql\`...\`, not ${String(operand)}`);
}

export function namedSql(columns: NamedColumns): NamedSql {
  if (isSql(columns)) throw new JobError("an expression needs a name: { name: sql`...` }");
  return Object.entries(columns).map(([name, value]) => [name, toSql(value)]);
}

function joined(conditions: readonly Sql[], operator: string, whenEmpty: string): Sql {
  const parts = conditions.flatMap((condition, index) => [index > 0 ? ` ${operator} (` : "(", ...condition.parts, ")"]);
  return fragment(parts.length > 0 ? parts : [whenEmpty]);
}

/**
 * True if every condition is, or there are none.
 *
 * @example
 * sales.where(and(sql`price > 0`, sql`price < 10`))
 */
export function and(...conditions: readonly Sql[]): Sql<boolean | null> {
  return joined(conditions, "AND", "true");
}

/**
 * True if any condition is.
 *
 * @example
 * sales.where(or(sql`price IS NULL`, sql`price < 0`))
 */
export function or(...conditions: readonly Sql[]): Sql<boolean | null> {
  return joined(conditions, "OR", "false");
}

const DISTINCT = /^\s*distinct(?=[\s("])/i;

interface Call {
  readonly name: string;
  /** Absent for a count of rows. */
  readonly operand?: Operand;
  readonly distinct?: boolean;
  readonly filter?: Sql;
}

function aggregate(name: string, operand: Operand, distinct = false): Aggregate {
  const text = sqlText(toSql(operand));
  if (!DISTINCT.test(text)) return aggregateCall({ name, operand, distinct });
  return aggregateCall({ name, operand: fragment([text.replace(DISTINCT, "")]), distinct: true });
}

function aggregateCall(call: Call): Aggregate {
  const { name, operand, distinct, filter } = call;
  const argument = `${distinct ? "DISTINCT " : ""}${operand === undefined ? "*" : sqlText(toSql(operand))}`;
  return Object.freeze({
    ...fragment([`${name}(${argument})${filter ? ` FILTER (WHERE ${sqlText(filter)})` : ""}`]),
    where: (condition: Sql) => aggregateCall(filtered(call, toSql(condition))),
  });
}

/** DuckDB evaluates an argument before its FILTER. An expression may throw on the rows left out, so it gets a CASE. */
function filtered(call: Call, condition: Sql): Call {
  if (isSql(call.operand)) return { ...call, operand: sql`CASE WHEN ${condition} THEN ${call.operand} END` };
  return { ...call, filter: call.filter ? and(call.filter, condition) : condition };
}

/**
 * Of rows, or of the values that are not null.
 *
 * @example
 * sales.aggregate({ sales: count(), priced: count("price") })
 */
export function count<Of extends Operand = Sql>(operand?: Of): Aggregate<number, Of> {
  return operand === undefined ? aggregateCall({ name: "count" }) : aggregate("count", operand);
}

/**
 * How many different values there are, not counting null. It is exact.
 *
 * @example
 * sales.groupBy("day").aggregate({ open_shops: countDistinct("shop") })
 */
export function countDistinct<Of extends Operand>(operand: Of): Aggregate<number, Of> {
  return aggregate("count", operand, true);
}

/**
 * The total of the values that are not null.
 *
 * @example
 * sales.groupBy("shop").aggregate({ revenue: sum("price") })
 */
export function sum<Of extends Operand>(operand: Of): Aggregate<TotalOfOperand, Of> {
  return aggregate("sum", operand);
}

/**
 * The mean of the values that are not null.
 *
 * @example
 * sales.groupBy("shop").aggregate({ usual: avg("price") })
 */
export function avg<Of extends Operand>(operand: Of): Aggregate<TotalOfOperand, Of> {
  return aggregate("avg", operand);
}

/**
 * The least value.
 *
 * @example
 * sales.groupBy("shop").aggregate({ opened: min("day") })
 */
export function min<Of extends Operand>(operand: Of): Aggregate<SameAsOperand, Of> {
  return aggregate("min", operand);
}

/**
 * The greatest value.
 *
 * @example
 * sales.groupBy("shop").aggregate({ dearest: max("price") })
 */
export function max<Of extends Operand>(operand: Of): Aggregate<SameAsOperand, Of> {
  return aggregate("max", operand);
}

export interface SortOptions {
  /** Default "last", in both directions. */
  readonly nulls?: "first" | "last";
}

/**
 * Least first.
 *
 * @example
 * sales.orderBy(asc("price", { nulls: "first" }))
 */
export function asc<Of extends Operand>(operand: Of, options: SortOptions = {}): SortKey<Of> {
  return Object.freeze({
    kind: "sortKey",
    value: toSql(operand),
    descending: false,
    nullsFirst: options.nulls === "first",
  });
}

/**
 * Greatest first.
 *
 * @example
 * sales.orderBy(desc("price"), "shop")
 */
export function desc<Of extends Operand>(operand: Of, options: SortOptions = {}): SortKey<Of> {
  return Object.freeze({ ...asc(operand, options), descending: true });
}

export function toSortKey(key: Operand | SortKey): SortKey {
  return typeof key !== "string" && key?.kind === "sortKey" ? key : asc(key as Operand);
}
