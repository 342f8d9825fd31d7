import { HIDDEN } from "../sql/schema.js";
import type { AggregateCall } from "./expression.js";
import { hasCollation, isNumber, isVolatile } from "./expression-properties.js";

/** Writes a call of an aggregate, with whatever FILTER applies where it stands. `also` is a further condition. */
export type Call = (name: string, args: string, also?: string) => string;

/** How an aggregate is computed in steps: a partial state for some rows, merged with others, and then finished. */
export interface Decomposition {
  partial(call: Call, args: readonly string[]): readonly string[];
  /** From several states, one of the same form. */
  merge(call: Call, state: readonly string[]): readonly string[];
  finish(state: readonly string[], argType: string): string;
  /** Its result is the same in whatever order exact values come. */
  readonly commutative: boolean;
  /** Computed by these steps even in one task, because DuckDB's own function may round differently. */
  readonly always?: boolean;
}

const only = ([state = ""]: readonly string[]): string => state;

function mergedBy(name: string, merger: string = name, finish: Decomposition["finish"] = only): Decomposition {
  return {
    partial: (call, args) => [call(name, args.join(", "))],
    merge: (call, state) => [call(merger, only(state))],
    finish,
    commutative: true,
  };
}

const counting = (name: string): Decomposition => mergedBy(name, "sum", ([count]) => `coalesce(${count}, 0)`);

const AVERAGE: Decomposition = {
  partial: (call, args) => [call("sum", only(args)), call("count", only(args))],
  merge: (call, state) => state.map((part) => call("sum", part)),
  finish: ([sum, count], argType) => {
    const scale = Number(/^DECIMAL\(\d+,(\d+)\)$/.exec(argType)?.[1] ?? 0);
    if (scale === 0) return `CAST(${sum} AS DOUBLE) / ${count}`;
    // A division of whole numbers is rounded only once, as DuckDB's own average is.
    return `round(CAST(${sum} AS DOUBLE) * 1e${scale}) / (${count} * 1e${scale})`;
  },
  commutative: true,
  always: true,
};

/** The state is the best value and its key. DuckDB skips a row whose value is null, so the key skips it too. */
function extremeBy(name: string, extreme: "min" | "max"): Decomposition {
  const step = (call: Call, [value, key = ""]: readonly string[]): string[] => [
    call(name, `${value}, ${key}`),
    call(extreme, key, `${value} IS NOT NULL`),
  ];
  return { partial: step, merge: step, finish: only, commutative: false };
}

const [A, B] = [`${HIDDEN}a`, `${HIDDEN}b`];
const SHARE = `(${B}.n / (${A}.n + ${B}.n))`;

/** Chan's formula for the count, the means and the co-moment of two sets of rows. A sum of squares would cancel. */
const MERGE_MOMENTS = `lambda ${A}, ${B}: {n: ${A}.n + ${B}.n,
  x: ${A}.x + (${B}.x - ${A}.x) * ${SHARE}, y: ${A}.y + (${B}.y - ${A}.y) * ${SHARE},
  m2: ${A}.m2 + ${B}.m2 + (${B}.x - ${A}.x) * (${B}.y - ${A}.y) * ${A}.n * ${SHARE}}`.replace(/\s+/g, " ");

function moments(kind: "variance" | "covariance", of: "sample" | "population", root = ""): Decomposition {
  const correction = of === "sample" ? 1 : 0;
  return {
    partial: (call, [first, second = first]) => {
      const [x, y] = [first, second].map((arg) => `CAST(${arg} AS DOUBLE)`) as [string, string];
      const both = `${x} IS NOT NULL AND ${y} IS NOT NULL`;
      const count = `CAST(${call("count_star", "", both)} AS DOUBLE)`;
      // The average of equal values may be off in its last digit, and their variance must stay 0.
      const mean = (arg: string): string =>
        `if(${call("min", arg, both)} = ${call("max", arg, both)}, ${call("min", arg, both)}, ${call("avg", arg, both)})`;
      const spread = kind === "variance" ? call("var_pop", x) : call("covar_pop", `${x}, ${y}`);
      return [`{n: ${count}, x: ${mean(x)}, y: ${mean(y)}, m2: ${spread} * ${count}}`];
    },
    merge: (call, [state = ""]) => [`list_reduce(${call("list", state, `(${state}).n > 0`)}, ${MERGE_MOMENTS})`],
    finish: ([state]) =>
      `CASE WHEN (${state}).n > ${correction} THEN ${root}((${state}).m2 / ((${state}).n - ${correction})) END`,
    commutative: false,
  };
}

/** By names, and the number of arguments. */
const DECOMPOSITIONS: readonly (readonly [names: string, arity: number, steps: Decomposition])[] = [
  ["count_star count", 0, counting("count_star")],
  ["count", 1, counting("count")],
  ["regr_count", 2, counting("regr_count")],
  ["count_if countif", 1, mergedBy("count_if", "sum")],
  ["sum", 1, mergedBy("sum")],
  ["product", 1, mergedBy("product")],
  ["min", 1, mergedBy("min")],
  ["max", 1, mergedBy("max")],
  ["bool_and", 1, mergedBy("bool_and")],
  ["bool_or", 1, mergedBy("bool_or")],
  ["bit_and", 1, mergedBy("bit_and")],
  ["bit_or", 1, mergedBy("bit_or")],
  ["bit_xor", 1, mergedBy("bit_xor")],
  ["any_value", 1, { ...mergedBy("any_value"), commutative: false }],
  ["avg mean", 1, AVERAGE],
  ["arg_min argmin min_by", 2, extremeBy("arg_min", "min")],
  ["arg_max argmax max_by", 2, extremeBy("arg_max", "max")],
  ["var_samp variance", 1, moments("variance", "sample")],
  ["var_pop", 1, moments("variance", "population")],
  ["stddev_samp stddev", 1, moments("variance", "sample", "sqrt")],
  ["stddev_pop", 1, moments("variance", "population", "sqrt")],
  ["covar_samp", 2, moments("covariance", "sample")],
  ["covar_pop", 2, moments("covariance", "population")],
];

const BY_SIGNATURE = new Map(
  DECOMPOSITIONS.flatMap(([names, arity, steps]) => names.split(" ").map((name) => [`${name}/${arity}`, steps])),
);

/** Nothing for an aggregate that must see all the rows of a group, such as `median`. `type` is its result's. */
export function decompositionOf(call: AggregateCall, type: string): Decomposition | undefined {
  // Steps evaluate an argument more than once, and a state has no collation.
  if (call.order?.length || isVolatile(call) || hasCollation(call)) return undefined;
  const steps = BY_SIGNATURE.get(`${call.name}/${call.args.length}`);
  return steps === AVERAGE && !isNumber(type) ? undefined : steps;
}
