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
  const shown = failed > 0 ? await firstRows(`${relation} WHERE ${fails}`, database) : [];
  return { check, passed: all - failed, failed, shown };
}

/** As JSON. */
export async function firstRows(from: string, database: Database): Promise<string[]> {
  const columns = visible(await database.describe(`FROM ${from}`));
  if (columns.length === 0) return [];
  const rows = await database.rows<{ text: string }>(
    `SELECT left(to_json(${ROW})::VARCHAR, ${SHOWN_LENGTH + 1}) AS text
    FROM (SELECT ${columnList(columns)} FROM ${from} LIMIT ${ROWS_SHOWN}) AS ${ROW}`,
  );
  return rows.map(({ text }) => (text.length > SHOWN_LENGTH ? `${text.slice(0, SHOWN_LENGTH)}…` : text));
}
