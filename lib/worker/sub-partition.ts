import { assertDefined, pack, sumOf } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { howToGetMore } from "../base/resource-exhausted.js";
import { MB } from "../base/sizes.js";
import { plural } from "../base/words.js";
import type { Partitioning, StageInput } from "../plan/physical.js";
import { SORT_KEY_BYTES } from "../plan/sizing.js";
import type { BlockRange, Halving } from "../plan/task.js";
import type { Database } from "../sql/database.js";
import { emptyQuery, literal } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import { receivedRows } from "./exchange.js";
import { fetchBlocks } from "./shuffle-object.js";

/*
 * A half of a task that read a shuffle is given all the blocks of the whole, and finds its own rows among them: only the
 * rows can say where to cut. Both halves count the same rows, and so agree.
 */

const BATCH_BYTES = 32 * MB;
const LABEL_LENGTH = 200;

export interface SubPartition extends Pick<StageInput, "columns" | "divisible"> {
  readonly blocks: readonly BlockRange[];
  readonly partitioning: Partitioning;
}

/** Of the rows whose key meets every condition, each input keeps those from `start` to before `end`. */
interface Selection {
  readonly conditions: ((key: string) => string)[];
  readonly stretches: ({ readonly start: number; readonly end: number } | undefined)[];
}

/** For each input, the table that holds the rows of this half. */
export async function filterSubPartition(
  inputs: readonly SubPartition[],
  halvings: readonly Halving[],
  attempt: number,
  workspace: Workspace,
): Promise<string[]> {
  const { database } = workspace;
  const histogram = await buildHistogram(inputs, workspace);
  const selection: Selection = { conditions: [], stretches: [] };
  for (const halving of halvings) await narrow(selection, halving, { inputs, histogram, attempt, database });
  await database.run(`DROP TABLE ${histogram}`);

  const tables: string[] = [];
  for (const [index, input] of inputs.entries()) {
    const table = await database.materialize(emptyQuery(input.columns));
    const { start = 0, end = Number.MAX_SAFE_INTEGER } = selection.stretches[index] ?? {};
    let seen = 0;
    await eachBatch(input, workspace, async (batch) => {
      const rows = `FROM (${batch}) WHERE ${whereOf(selection, keyOf(input.partitioning))}`;
      const [from, to] = [Math.max(0, start - seen), Math.max(0, end - seen)];
      await database.run(`INSERT INTO ${table} ${rows} LIMIT ${to - from} OFFSET ${from}`);
      seen += await database.value<number>(`SELECT count(*)::DOUBLE ${rows}`);
    });
    tables.push(table);
  }
  return tables;
}

/** Rows with one value of this stay together, and its order is the order of the halves. */
function keyOf(partitioning: Partitioning): string {
  if (partitioning.kind === "range") return `hex(${partitioning.key})`;
  return partitioning.kind === "hash" ? `hex(hash(${partitioning.keys.join(", ")}))` : "''";
}

function whereOf({ conditions }: Selection, key: string): string {
  return ["true", ...conditions.map((condition) => condition(key))].join(" AND ");
}

/** The whole may not fit on the disk, so it is gone through a few blocks at a time. */
async function eachBatch(
  { blocks, columns }: SubPartition,
  workspace: Workspace,
  visit: (query: string) => Promise<void>,
): Promise<void> {
  for (const batch of pack(blocks, BATCH_BYTES, ({ sizes }) => sumOf(sizes, (size) => size))) {
    await workspace.database.withTempFiles(async () =>
      visit(receivedRows(await fetchBlocks(batch, workspace), columns)),
    );
  }
}

/** Makes a table of how many rows each key has in each input. */
async function buildHistogram(inputs: readonly SubPartition[], workspace: Workspace): Promise<string> {
  const { database } = workspace;
  const histogram = database.newName();
  await database.run(`CREATE TEMP TABLE ${histogram} (input INTEGER, key VARCHAR, label VARCHAR, rows BIGINT)`);
  for (const [index, input] of inputs.entries()) {
    const { partitioning } = input;
    const keys = partitioning.kind === "hash" ? partitioning.keys : [];
    const named = keys.map((key) => `${literal(`${key.replaceAll('"', "")} = `)} || coalesce(${key}::VARCHAR, 'null')`);
    const label = `left(concat_ws(', ', '', ${[...named, "NULL"].join(", ")})[3:], ${LABEL_LENGTH})`;
    const key = keyOf(partitioning);
    await eachBatch(input, workspace, (batch) =>
      database.run(
        `INSERT INTO ${histogram} SELECT ${index}, ${key}, if(count(*) > 1, any_value(${label}), ''), count(*) FROM (${batch}) GROUP BY 2`,
      ),
    );
  }
  return histogram;
}

interface Survey {
  readonly inputs: readonly SubPartition[];
  readonly histogram: string;
  readonly attempt: number;
  readonly database: Database;
}

/** Cuts between two keys, as near the middle row as can be, or else among the rows of the only key. */
async function narrow(selection: Selection, halving: Halving, survey: Survey): Promise<void> {
  const { inputs, histogram, attempt, database } = survey;
  const left = `FROM ${histogram} WHERE ${whereOf(selection, "key")}`;
  const cut = await database.value<string | undefined>(`
    SELECT key FROM (
      SELECT key, sum(sum(rows)) OVER (ORDER BY key) - sum(rows) AS before, sum(sum(rows)) OVER () AS total ${left} GROUP BY key
    ) WHERE before > 0 ORDER BY abs(2 * before - total), key LIMIT 1`);
  if (cut !== undefined) {
    selection.conditions.push((key) => `${key} ${halving.second ? ">=" : "<"} ${literal(cut)}`);
    return;
  }
  const found = await database.rows<{ input: number; key: string; label: string; rows: number }>(
    `SELECT input, key, max(label) AS label, sum(rows)::DOUBLE AS rows ${left} GROUP BY ALL ORDER BY input`,
  );
  const [largest] = found
    .filter(({ input, key }) => mayPart(assertDefined(inputs[input]), key))
    .map(({ input, rows }) => ({ input, ...(selection.stretches[input] ?? { start: 0, end: rows }) }))
    .sort((a, b) => b.end - b.start - (a.end - a.start));
  if (largest && largest.end - largest.start > 1) {
    const { input, start, end } = largest;
    const middle = Math.ceil((start + end) / 2);
    selection.stretches[input] = halving.second ? { start: middle, end } : { start, end: middle };
  } else if (halving.attempt === attempt && found.length > 0) {
    const label = found.find((part) => part.label)?.label;
    const rows = largest
      ? "one row"
      : `the ${plural(
          sumOf(found, (part) => part.rows),
          "row",
        )}`;
    const which = label ? ` with ${label}` : largest ? "" : " of one key";
    throw new JobError(
      `a worker ran out of ${halving.shortage} on ${rows}${which}, which cannot be split. ${howToGetMore(halving.shortage)}`,
    );
  } else if (halving.second) {
    // The run has been resumed, perhaps with more of what it lacked. The first half tries it all again.
    selection.conditions.push(() => "false");
  }
}

/** Whether the rows of one key may go to different tasks. A sort's may, if the key is whole and they really tie. */
function mayPart({ partitioning, divisible: splittable = false }: SubPartition, key: string): boolean {
  if (partitioning.kind === "range") return splittable || key.length < 2 * SORT_KEY_BYTES;
  return splittable || partitioning.kind !== "hash";
}
