// What kind each of DuckDB's functions is. Asking `duckdb_functions()` would take longer than planning a small job,
// so the names are listed here, and a test holds the lists to it.

const names = (list: string): ReadonlySet<string> => new Set(list.trim().split(/\s+/));

/** With the macros that hold an aggregate. */
export const AGGREGATE_FUNCTIONS = names(`
  any_value approx_count_distinct approx_quantile approx_top_k arbitrary arg_max arg_max_null arg_max_nulls_last
  arg_min arg_min_null arg_min_nulls_last argmax argmin array_agg avg bit_and bit_or bit_xor bitstring_agg bool_and
  bool_or corr count count_if count_star countif covar_pop covar_samp cume_dist dense_rank entropy favg fill first
  first_value fsum group_concat histogram histogram_exact kahan_sum kurtosis kurtosis_pop lag last last_value lead
  list listagg mad max max_by mean median min min_by mode nth_value ntile percent_rank product quantile quantile_cont
  quantile_disc rank rank_dense regr_avgx regr_avgy regr_count regr_intercept regr_r2 regr_slope regr_sxx regr_sxy
  regr_syy reservoir_quantile row_number sem skewness stddev stddev_pop stddev_samp string_agg sum sum_no_overflow
  sumkahan var_pop var_samp variance
  geomean geometric_mean json_group_array json_group_object json_group_structure wavg weighted_avg`);

/** Of no rows these give 0, and the other aggregates null. */
export const ZERO_WHEN_EMPTY = names("approx_count_distinct count count_star entropy regr_count");

/** They give any number of rows for one. */
export const SET_RETURNING_FUNCTIONS = names("unnest unlist generate_subscripts regexp_split_to_table");

/** Two calls may differ. DuckDB also counts `error`, which always does the same. */
export const VOLATILE_FUNCTIONS = names(`
  current_connection_id current_query current_query_id current_transaction_id currval gen_random_uuid nextval
  pg_sleep random setseed sleep_ms stats uuid uuidv4 uuidv7 write_log`);

export const LAMBDA_FUNCTIONS = names(`
  apply array_apply array_filter array_reduce array_transform filter list_apply list_filter list_reduce
  list_transform reduce`);

/** The type in which each gives the time. Some are written without brackets. */
export const CLOCK_FUNCTIONS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    "TIMESTAMP WITH TIME ZONE": "now current_timestamp get_current_timestamp transaction_timestamp",
    TIMESTAMP: "localtimestamp current_localtimestamp",
    DATE: "today current_date",
    "TIME WITH TIME ZONE": "current_time get_current_time",
    TIME: "localtime current_localtime",
  }).flatMap(([type, list]) => [...names(list)].map((name) => [name, type] as const)),
);

/** They fail on no value. Any other function is taken to fail on some. */
export const INFALLIBLE_FUNCTIONS = names(`
  ~~ !~~ ~~* !~~* ^@ || concat concat_ws contains ends_with prefix starts_with suffix
  lower upper lcase ucase trim ltrim rtrim length len strlen left right substr substring
  year quarter month day dayofmonth dayofweek isodow dayofyear week hour minute second
  isnan isinf isfinite`);
