// What the manual and the error messages say of Spark's SQL, against Spark.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { SPARK_FUNCTIONS } from "../../dist/lib/sql/spark-functions.js";
import { type Peer, withPeer } from "../../scripts/bench/peer.js";
import { ROOT } from "../support/files.js";
import { newLake } from "../support/lake.js";

const FAILS = "an error";
const lake = newLake();
let stopSpark: () => Promise<void>;
const spark = await new Promise<Peer>((started, failed) => {
  const serving = withPeer(new URL("spark.py", import.meta.url), (peer) => {
    started(peer);
    return new Promise<void>((done) => {
      stopSpark = () => Promise.resolve(done()).then(() => serving);
    });
  }).catch(failed);
});
afterAll(() => stopSpark());

const textsOf = (rows?: unknown[][]) =>
  rows?.map((row) => row.map((value) => String(value ?? "NULL")).join(" ")) ?? [FAILS];
const inSpark = async (query: string) => textsOf((await spark.time<unknown[][]>("rows", query)).result);
const inShoal = async (query: string) => textsOf((await lake.query(query)).map(Object.values));

/** The engines print numbers with different numbers of digits. */
const rounded = (texts: string[]) =>
  texts.map((text) => (text && Number.isFinite(+text) ? (+text).toPrecision(10) : text));

const select = (expression: string, from: string) =>
  `SELECT DISTINCT CAST(${expression} AS STRING) FROM ${from} ORDER BY 1`;

const FIVE_ROWS = "(VALUES (NULL, 1), (0.1, 2), (0.2, 3), (0.5, 4), (0.9, 5)) AS t(x, y)";
const guide = readFileSync(join(ROOT, "docs", "coming-from-spark.md"), "utf8");
const differences = /^\| Expression .*?\n\n/ms
  .exec(guide)[0]
  .trim()
  .split("\n")
  .slice(2)
  .map((line) =>
    line
      .split(/(?<!\\)\|/)
      .slice(1, -1)
      .map((cell) => cell.trim().replace(/^`|`$/g, "").replaceAll("\\|", "|")),
  );

test.each(differences)("the guide is right about %s", async (expression, sparkGives, shoalGives, instead) => {
  const shown = (text: string) => (text.endsWith("…") ? expect.stringMatching(`^${text.slice(0, -1)}`) : text);
  const query = select(expression, FIVE_ROWS);
  const [theirs, ours] = await Promise.all([inSpark(query), inShoal(query)]);
  expect([theirs, ours]).toEqual([[shown(sparkGives)], [shown(shoalGives)]]);
  expect(rounded(ours)).not.toEqual(rounded(theirs));
  if (instead) expect(rounded(await inShoal(select(instead, FIVE_ROWS)))).toEqual(rounded(theirs));
});

const sample = (list: (items: string) => string) => `(
  SELECT *, DATE '2024-01-31' AS day, DATE '2023-12-25' AS earlier, DATE '2024-03-01' AS later,
    TIMESTAMP '2024-07-01 12:30:45.75' AS moment, '2024-02-29 13:05' AS stamp, 'b,aa,c' AS text,
    '{"a": "one"}' AS json, ${list("3, NULL, 1, 2")} AS items
  FROM (VALUES (NULL, 2), (-2.5, 2), (0.5, 2), (3.5, 2), (7.0, 2)) AS t(x, n)) AS t`;
const [SPARK_SAMPLE, SAMPLE] = [sample((items) => `array(${items})`), sample((items) => `[${items}]`)];

async function expectAdvice(theirQuery: string, advice: string, ourQuery: string) {
  await expect(lake.query(theirQuery.replace(SPARK_SAMPLE, SAMPLE))).rejects.toThrow(advice);
  const comparable = (texts: string[]) => rounded(texts.map((text) => text.replaceAll("null", "NULL"))).sort();
  expect(comparable(await inShoal(ourQuery))).toEqual(comparable(await inSpark(theirQuery)));
}

test.each(SPARK_FUNCTIONS)("for %s, the error gives a form with the same answer", (theirs, ours) => {
  const query = (call: string, from: string) => select("value", `(SELECT ${call} AS value FROM ${from}) AS given`);
  return expectAdvice(query(theirs, SPARK_SAMPLE), `write ${ours}`, query(ours, SAMPLE));
});

test.each([
  ["SELECT `n` FROM %", '"name"', 'SELECT "n" FROM %'],
  [
    "SELECT item FROM % LATERAL VIEW explode(items) e AS item",
    "CROSS JOIN unnest",
    "SELECT item FROM % CROSS JOIN unnest(items) AS e(item)",
  ],
  [
    "SELECT n, text, count(*) FROM % GROUP BY n, text WITH ROLLUP",
    "ROLLUP (a, b)",
    "SELECT n, text, count(*) FROM % GROUP BY ROLLUP (n, text)",
  ],
  [
    "SELECT n, text, count(*) FROM % GROUP BY n, text WITH CUBE",
    "CUBE (a, b)",
    "SELECT n, text, count(*) FROM % GROUP BY CUBE (n, text)",
  ],
  [
    "SELECT n FROM % LEFT SEMI JOIN (SELECT 0 AS z) ON x > z",
    "write SEMI JOIN",
    "SELECT n FROM % SEMI JOIN (SELECT 0 AS z) ON x > z",
  ],
  [
    "SELECT n FROM % LEFT ANTI JOIN (SELECT 0 AS z) ON x > z",
    "write ANTI JOIN",
    "SELECT n FROM % ANTI JOIN (SELECT 0 AS z) ON x > z",
  ],
  ["SELECT n FROM % CLUSTER BY n", "ORDER BY", "SELECT n FROM % ORDER BY n"],
  ["SELECT n FROM % MINUS SELECT 1", "write EXCEPT", "SELECT n FROM % EXCEPT SELECT 1"],
  ["SELECT * EXCEPT (x) FROM (SELECT x, n FROM %)", "EXCLUDE", "SELECT * EXCLUDE (x) FROM (SELECT x, n FROM %)"],
  ["SELECT text RLIKE 'a+' FROM %", "regexp_matches", "SELECT regexp_matches(text, 'a+') FROM %"],
  ["SELECT x <=> NULL FROM %", "IS NOT DISTINCT FROM", "SELECT x IS NOT DISTINCT FROM NULL FROM %"],
  ["SELECT -7 DIV n FROM %", "a // b", "SELECT -7 // n FROM %"],
  ["SELECT array(1, n) FROM %", "[1, 2]", "SELECT [1, n] FROM %"],
  ["SELECT CAST(NULL AS ARRAY<INT>) FROM %", "INT[]", "SELECT CAST(NULL AS INT[]) FROM %"],
  ["SELECT datediff(WEEK, earlier, day) FROM %", "date_sub('", "SELECT date_sub('week', earlier, day) FROM %"],
  ['SELECT n FROM % WHERE text = "b,aa,c"', "single quotes", "SELECT n FROM % WHERE text = 'b,aa,c'"],
])("for %s, the error gives a form with the same answer", (theirs, advice, ours) =>
  expectAdvice(theirs.replace("%", SPARK_SAMPLE), advice, ours.replace("%", SAMPLE)),
);
