import { SPARK_FUNCTIONS } from "./spark-functions.js";
import { type Token, tokenize } from "./tokens.js";

/** Patterns over a query's tokens, which are in capitals and a space apart. `'` stands for a text, and `"` for a name. */
const SPELLINGS: readonly (readonly [pattern: RegExp, advice: string])[] = [
  [/ (FROM|JOIN) (PARQUET|CSV|JSON) \. `/, "For Spark's parquet.`path`, write read_files('path')"],
  [/`/, 'Quote a name as "name", and not in backticks'],
  [
    / LATERAL VIEW /,
    "For Spark's LATERAL VIEW explode(items) t AS item, write CROSS JOIN unnest(items) AS t(item), or select unnest(items)",
  ],
  [/ WITH ROLLUP (?!AS |\()/, "For Spark's GROUP BY a, b WITH ROLLUP, write GROUP BY ROLLUP (a, b)"],
  [/ WITH CUBE (?!AS |\()/, "For Spark's GROUP BY a, b WITH CUBE, write GROUP BY CUBE (a, b)"],
  [/ LEFT SEMI JOIN /, "For Spark's LEFT SEMI JOIN, write SEMI JOIN"],
  [/ LEFT ANTI JOIN /, "For Spark's LEFT ANTI JOIN, write ANTI JOIN"],
  [/ (SORT|CLUSTER|DISTRIBUTE) BY /, "Leave out Spark's DISTRIBUTE BY, and write ORDER BY for SORT BY or CLUSTER BY"],
  [/ MINUS (SELECT|\()/, "For Spark's MINUS, write EXCEPT"],
  [/ \* EXCEPT \( (?!SELECT |FROM )/, "For Spark's * EXCEPT (a), write * EXCLUDE (a)"],
  [/ (RLIKE|REGEXP) '/, "For Spark's text RLIKE 'a+', write regexp_matches(text, 'a+')"],
  [/ <=> (?!\[)/, "For Spark's a <=> b, write a IS NOT DISTINCT FROM b"],
  [/[\w")] DIV [\w"(]/, "For Spark's a DIV b, write a // b"],
  [/ ARRAY \( (?!SELECT |FROM |WITH )/, "For Spark's array(1, 2), write [1, 2]"],
  [/ (ARRAY|MAP|STRUCT) < /, "For Spark's ARRAY<INT>, MAP<…> and STRUCT<…>, write INT[], MAP(…) and STRUCT(…)"],
  [
    / DATE_?DIFF \( [A-Z]+ , [^,()]+ , /,
    "For Spark's datediff(DAY, earlier, later), write date_sub('day', earlier, later)",
  ],
  [/ \$ \{ /, "For a variable, write $name, outside any quotes"],
];

/** If a query has failed because it is written for Spark, a sentence that gives the form to use. */
export function sparkAdvice(sql: string, error: string): string | undefined {
  const tokens = tokenize(sql);
  const spelled = ` ${tokens.map(spellingOf).join(" ")} `;
  const words = new Set(
    error
      .split(/Did you mean|Candidate/)[0]
      ?.toLowerCase()
      .match(/\w+/g),
  );
  const call = SPARK_FUNCTIONS.find(([spark]) => {
    const name = spark.slice(0, spark.indexOf("("));
    return words.has(name) && spelled.includes(` ${name.toUpperCase()} ( `);
  });
  if (call) return `For Spark's ${call[0]}, write ${call[1]}`;
  return SPELLINGS.find(([pattern]) => pattern.test(spelled))?.[1] ?? textInDoubleQuotes(tokens, error);
}

function spellingOf({ kind, text }: Token): string {
  if (kind === "string") return "'";
  return kind === "quoted" ? '"' : text.toUpperCase();
}

function textInDoubleQuotes(tokens: readonly Token[], error: string): string | undefined {
  const name = tokens.find(
    ({ kind, text }, at) =>
      kind === "quoted" && /^(=|LIKE|THEN|ELSE)$/i.test(tokens[at - 1]?.text ?? "") && error.includes(`column ${text}`),
  );
  return name && `If ${name.text} is a text, put it in single quotes: double ones make a name`;
}
