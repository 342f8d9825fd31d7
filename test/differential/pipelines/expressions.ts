import { EVERY_TYPE, NESTINGS, pickFrom, type ValueType } from "../../support/every-type.js";
import type { Dice } from "../support/dice.js";
import { type Column, name } from "../support/reference.js";
import { AGGREGATES, ROW_MAKERS, SCALARS, type Signature, WINDOW_FUNCTIONS } from "./functions.js";

/** An extreme number makes these ask for more memory or time than there is, or give a time that no calendar has. */
const GROWING =
  /^(repeat|[lr]pad|range|generate_series|(list|array)_resize|bitstring|bar|equi_width_bins|to_base|printf|format|make_timestamp.*)$/;
const ORDERED =
  /^(any_value|arbitrary|arg_?m|array_agg|favg|first|fsum|kahan_sum|sumkahan|last|group_concat|list|m(ax|in)_by|mode|string_agg)/;
const WORDS = ["a", "day", "month", "$.a", "%Y-%m", "sum", "", "(.)", " ", "UTC", "DESC", "de"];
const LONG_NAMES = { TIMETZ: "TIME WITH TIME ZONE", TIMESTAMPTZ: "TIMESTAMP WITH TIME ZONE" };

/** Parquet does not hold these as DuckDB does, or they do not sort as their bytes do. */
export const DELICATE = EVERY_TYPE.filter((type) =>
  /^(U?HUGEINT|INTERVAL|TIMETZ|TIMESTAMP_NS|DOUBLE)$/.test(type.name),
);

function fits(type: string, wanted: string) {
  if (/^(ANY|[TKV])$/.test(wanted)) return true;
  if (/^(ANY|[TKV])\[\]$/.test(wanted)) return type.endsWith("]");
  const family = /^(DECIMAL|MAP|STRUCT|UNION)\b/.exec(wanted)?.[1];
  return family ? type.startsWith(family) && !type.endsWith("]") : (LONG_NAMES[type] ?? type) === wanted;
}

/** Draws SQL over some columns. DuckDB refuses a good part of it. */
export class Expressions {
  constructor(
    private readonly dice: Dice,
    private readonly columns: readonly Column[],
  ) {}

  /** In either letter case. */
  column(among = this.columns) {
    const { name: written } = this.dice.pick(among);
    return name(this.dice.chance(0.1) ? written.replace(/[a-z]/g, (letter) => letter.toUpperCase()) : written);
  }

  /** Some of the type's values, by the row. */
  valueOf({ name: type, values }: ValueType) {
    // A variant's hash depends on how it happens to be laid out.
    const hashable = this.columns.filter((column) => !column.type.includes("VARIANT"));
    const column = () => (hashable.length > 0 ? this.column(hashable) : "0");
    const number = `(hash(${column()}, ${column()}, ${this.dice.below(9)}) % 97)::INT`;
    return pickFrom(this.dice.some(values, 3, 8), type, number);
  }

  anyType() {
    const { dice } = this;
    const value = this.valueOf(dice.pick(dice.chance(0.4) ? DELICATE : EVERY_TYPE));
    return dice.chance(0.7) ? value : dice.pick(Object.values(NESTINGS))(value);
  }

  scalar(depth = 1): string {
    const { dice } = this;
    return dice.oneOf(
      [12, () => this.call(dice.pick(SCALARS), depth)],
      [3, () => this.anyType()],
      [1, () => `(${this.column()}, ${this.column()})`],
      [1, () => `TRY_CAST(${this.column()} AS ${dice.pick(EVERY_TYPE).name})`],
      [1, () => `CASE WHEN ${this.condition(0)} THEN ${this.column()} END`],
    );
  }

  /** A key to group or sort by. */
  key() {
    return this.dice.oneOf(
      [4, () => this.anyType()],
      [2, () => this.scalar(0)],
      [1, () => `(${this.column()}, ${this.column()})`],
      [1, () => this.collated()],
    );
  }

  collated() {
    const text = this.valueOf({ name: "VARCHAR", values: ["'a'", "'A'", "'á'", "'b'", "'B'"] });
    return `${text} COLLATE ${this.dice.pick(["NOCASE", "NOACCENT", "NOCASE.NOACCENT", "de"])}`;
  }

  rowMaker() {
    const { dice } = this;
    const list = this.argument("ANY[]", 0);
    return dice.oneOf(
      [2, () => `unnest(${list})`],
      [1, () => this.call(dice.pick(ROW_MAKERS), 0)],
      [1, () => `generate_subscripts(${list}, 1)`],
      [1, () => `regexp_split_to_table(left(${this.column()}::VARCHAR, 4), '')`],
    );
  }

  condition(depth = 1): string {
    const { dice } = this;
    const column = dice.pick(this.columns);
    const subject = this.column([column]);
    const known = EVERY_TYPE.find((type) => type.values.length > 0 && fits(type.name, column.type));
    const constant = () =>
      known ? `CAST(${dice.pick(known.values)} AS ${known.name})` : this.argument(column.type, 0);
    const not = () => dice.pick(["", "NOT "]);
    return dice.oneOf(
      [6, () => `${subject} ${dice.pick(["=", "<>", "<", "<=", ">", ">=", "IS DISTINCT FROM"])} ${constant()}`],
      [1, () => `${subject} ${not()}BETWEEN ${constant()} AND ${constant()}`],
      [2, () => `${subject} ${not()}IN (${dice.times(1, 3, () => (dice.chance(0.3) ? this.number() : constant()))})`],
      [2, () => `${subject} ${dice.pick(["<", ">", "="])} ${this.number()}`],
      [1, () => `${subject} IS ${not()}NULL`],
      [1, () => `${subject} <= ${this.column()}`],
      [depth, () => `(${this.scalar(0)}) IS NOT NULL`],
      [3 * depth, () => `${not()}(${this.condition(0)} ${dice.pick(["AND", "OR"])} ${this.condition(0)})`],
    );
  }

  aggregate() {
    const { dice } = this;
    const common = AGGREGATES.filter(([first]) => /^(count|sum|avg|min|max)$/.test(first.name));
    const signature = this.overload(dice.pick(dice.chance(0.4) ? common : AGGREGATES));
    const values = this.arguments(signature, 0);
    const varying = values.filter((value) => value.includes('"'));
    const order = ORDERED.test(signature.name) ? ` ORDER BY ${varying.map((value) => value + this.direction())}` : "";
    const filter = dice.chance(0.2) ? ` FILTER (WHERE ${this.condition(0)})` : "";
    return `${signature.name}(${dice.chance(0.25) ? "DISTINCT " : ""}${values.join(", ")}${order})${filter}`;
  }

  windowFunction() {
    return this.call(this.dice.pick(this.dice.pick([WINDOW_FUNCTIONS, AGGREGATES])), 0);
  }

  private direction() {
    return this.dice.pick(["", " DESC", " NULLS FIRST"]);
  }

  private number() {
    return this.dice.pick(["0", "1", "2", "1.5", "1.504", "1.5::DOUBLE", "1e300", "9223372036854775806", "NULL"]);
  }

  private call(overloads: readonly Signature[], depth: number) {
    const signature = this.overload(overloads);
    const values = this.arguments(signature, depth);
    if (/^\w/.test(signature.name) || values.length !== 2) return `${name(signature.name)}(${values.join(", ")})`;
    return `((${values[0]}) ${signature.name} (${values[1]}))`;
  }

  /** One that takes a column as it is, if there is one. */
  private overload(overloads: readonly Signature[]) {
    const direct = overloads.filter(({ parameters }) =>
      this.columns.some(({ type }) => fits(type, parameters[0] ?? "")),
    );
    return this.dice.pick(direct.length > 0 && this.dice.chance(0.7) ? direct : overloads);
  }

  private arguments({ name: called, parameters }: Signature, depth: number) {
    const values = parameters.map((type, at) => {
      if (GROWING.test(called) && !/VARCHAR|\]/.test(type)) return String(this.dice.below(4));
      // Many functions want constants after their first argument.
      if (this.dice.chance(at === 0 ? 0.9 : 0.5)) return this.argument(type, depth);
      if (type === "VARCHAR") return `'${this.dice.pick(WORDS)}'`;
      if (/^(DOUBLE|FLOAT)$/.test(type)) return "0.5";
      return /^ANY$|^U?[A-Z]*INT(EGER)?$/.test(type) ? String(1 + this.dice.below(2)) : this.argument(type, depth);
    });
    // How many of the least or greatest to give is taken from whichever row comes first.
    const isCount = /^(arg_?)?m(in|ax)/.test(called) && parameters.length > (/arg|_by/.test(called) ? 2 : 1);
    return isCount && parameters.at(-1) === "BIGINT" ? values.with(-1, "2") : values;
  }

  private argument(wanted: string, depth: number): string {
    const { dice } = this;
    if (wanted === "LAMBDA")
      return dice.pick(["lambda x: x IS NULL", `lambda x: (x, ${this.column()})`, "lambda x, y: x"]);
    if (depth > 0 && dice.chance(0.15))
      return `TRY_CAST(${this.scalar(0)} AS ${/^(ANY|.)\b/.test(wanted) ? "VARCHAR" : wanted})`;
    const columns = this.columns.filter(({ type }) => fits(type, wanted));
    if (columns.length > 0 && dice.chance(0.85)) return this.column(columns);
    const [, item, length] = /^(.*)\[(\w*)\]$/.exec(wanted) ?? [];
    if (item !== undefined) {
      const [one, other] = [this.argument(item, 0), /^(ANY|.)\b/.test(item) ? "NULL" : this.argument(item, 0)];
      return length ? `array_value(${one}, ${other}, ${one})` : `[${one}, ${other}, ${one}]`;
    }
    if (wanted.startsWith("MAP")) return `MAP {1: ${this.column()}}`;
    if (wanted.startsWith("STRUCT")) return `{a: ${this.column()}, day: ${this.column()}}`;
    const types = EVERY_TYPE.filter((type) => fits(type.name, wanted));
    return types.length > 0 ? this.valueOf(dice.pick(types)) : this.column();
  }
}
