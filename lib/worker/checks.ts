import { ROWS_SHOWN, type Tally } from "../plan/checks.js";
import type { Sink } from "../plan/physical.js";
import type { Database } from "../sql/database.js";
import { HIDDEN, visible } from "../sql/schema.js";
import { columnList } from "../sql/text.js";

const SHOWN_LENGTH = 400;
const ROW = `${HIDDEN}shown`;

/** A row passes only if the condition is true, and so fails if it is null. */
export async function tallyRows(
  { relation, check, condition }: Extract<Sink, { kind: "check" }>,
  database: Database,
): Promise<Tally> {
  const fails = `(${condition}) IS NOT TRUE`;
  const [all, failed] = await database.value<[number, number]>(
    `SELECT [count(*), count(*) FILTER (${fails})]::DOUBLE[] FROM ${relation}`,
  );
  const columns = failed > 0 ? visible(await database.describe(`FROM ${relation}`)) : [];
  if (columns.length === 0) return { check, passed: all - failed, failed, shown: [] };
  const rows = await database.rows<{ text: string }>(
    `SELECT left(to_json(${ROW})::VARCHAR, ${SHOWN_LENGTH + 1}) AS text
    FROM (SELECT ${columnList(columns)} FROM ${relation} WHERE ${fails} LIMIT ${ROWS_SHOWN}) AS ${ROW}`,
  );
  const shown = rows.map(({ text }) => (text.length > SHOWN_LENGTH ? `${text.slice(0, SHOWN_LENGTH)}…` : text));
  return { check, passed: all - failed, failed, shown };
}
