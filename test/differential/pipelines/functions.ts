import { Reference } from "../support/reference.js";

export interface Signature {
  readonly name: string;
  /** Types as `duckdb_functions()` gives them. A macro's are all ANY. */
  readonly parameters: readonly string[];
}

/** Their results tell of the session, the clock or the plan, and not only of their arguments. */
const IMPURE =
  /^(__|pg_|has_|inet_|current_|format_(pg_)?type|map_to_pg|.*_description$|(session_)?user$|age$|ago$|alias$|get_block_size|getvariable|vector_type|json_serialize_plan|bitstring_agg|sum_no_overflow|icu_collate_(?!de$))/;
/** They sample, or make a text of their rows in whatever order those come. */
const UNREPEATABLE = /^(approx_quantile|approx_top_k|reservoir_quantile|json_group_)/;
/** They give or take what only DuckDB's own functions can hold. */
const INTERNAL = /^(get_type|make_type|combine|finalize|variant_to_parquet_variant|variant_bytes_to_variant)$/;

const WINDOW_ONLY =
  /^(cume_dist|dense_rank|fill|(first|last|nth)_value|lag|lead|ntile|percent_rank|rank(_dense)?|row_number)$/;
const AGGREGATE_MACROS = /^(geomean|geometric_mean|wavg|weighted_avg)$/;

const catalog = new Reference();
const listed = await catalog.run(`
  SELECT DISTINCT function_name, function_type,
    [coalesce(type, 'ANY') FOR type IN parameter_types] || if(varargs ISNULL, [], [varargs, varargs]),
    coalesce(macro_definition, '') LIKE '%unnest(%'
  FROM duckdb_functions()
  WHERE function_type IN ('scalar', 'aggregate', 'macro') AND coalesce(stability, 'CONSISTENT') = 'CONSISTENT'
  ORDER BY ALL`);
catalog.close();

const functions = listed
  .map(([name, kind, parameters, makesRows]) => ({ name, kind, parameters, makesRows }))
  .filter(({ name }) => ![IMPURE, UNREPEATABLE, INTERNAL].some((names) => names.test(name)));

/** The overloads of each name, so that a function with many is drawn no more often than one with few. */
function byName(test: (one: (typeof functions)[number]) => boolean): Signature[][] {
  const chosen = functions.filter(test);
  return [...new Set(chosen.map(({ name }) => name))].map((name) => chosen.filter((one) => one.name === name));
}

const aggregates = ({ name, kind }) => kind === "aggregate" || AGGREGATE_MACROS.test(name);

export const SCALARS = byName((one) => !aggregates(one) && !one.makesRows);
export const ROW_MAKERS = byName((one) => one.makesRows);
export const AGGREGATES = byName((one) => aggregates(one) && !WINDOW_ONLY.test(one.name));
export const WINDOW_FUNCTIONS = byName((one) => WINDOW_ONLY.test(one.name));
