import { rm } from "node:fs/promises";
import { assertDefined, pack, sumOf } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { howToGetMore } from "../base/resource-exhausted.js";
import { MB } from "../base/sizes.js";
import { plural } from "../base/words.js";
import { writeParquet } from "../formats/parquet/write.js";
import type { Partitioning, StageInput } from "../plan/physical.js";
import type { BlockRange, Halving } from "../plan/task.js";
import { hashOf } from "../sql/hash-key.js";
import { literal } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import { encodedList, receivedRows } from "./exchange.js";
import { type Cut, type KeyCondition, KeyHistogram } from "./key-histogram.js";
import { fetchBlocks } from "./shuffle-object.js";

/**
 * Each half of a task that read a shuffle gets all of the parent's blocks, and filters out its own rows, because only
 * the rows show where to cut. Both halves sample the same rows, and so agree.
 */

const BATCH_BYTES = 32 * MB;
const LABEL_LENGTH = 200;
/** When earlier cuts have left fewer keys of a sample, a new one is taken. */
const LEAST_KEYS = 16;

export interface SubPartition extends Pick<StageInput, "columns" | "divisible"> {
  readonly blocks: readonly BlockRange[];
  readonly partitioning: Partitioning;
}

/** Rows from `start` to before `end`. */
interface Stretch {
  readonly start: number;
  readonly end: number;
}

/** For each input, a query for the rows of this half. They are kept in files, and take none of the task's memory. */
export async function filterSubPartition(
  inputs: readonly SubPartition[],
  halvings: readonly Halving[],
  attempt: number,
  workspace: Workspace,
): Promise<string[]> {
  const selection = new Selection(inputs, workspace);
  for (const halving of halvings) await selection.halve(halving, attempt);
  return selection.fetch();
}

/** The rows whose key meets every condition or, once one key is left, a stretch of each input's. */
class Selection {
  private readonly conditions: KeyCondition[] = [];
  private readonly stretches: (Stretch | undefined)[] = [];
  private histogram?: KeyHistogram;
  /** Each input's rows, and the label of one of them, if no condition has been added since they were counted. */
  private counted?: { readonly rows: number; readonly label?: string }[];

  constructor(
    private readonly inputs: readonly SubPartition[],
    private readonly workspace: Workspace,
  ) {}

  /** Cuts between two keys, near the middle row, or else among the rows of the only key. */
  async halve(halving: Halving, attempt: number): Promise<void> {
    const cut = await this.findCut();
    if (cut) return this.require(halving.second ? (key) => `NOT ${cut.below(key)}` : cut.below);

    const counted = assertDefined(this.counted);
    const [largest] = counted
      .map(({ rows }, input) => ({ input, ...(this.stretches[input] ?? { start: 0, end: rows }) }))
      .filter(({ input, end }) => end > 0 && isSplittable(assertDefined(this.inputs[input])))
      .sort((a, b) => b.end - b.start - (a.end - a.start));
    const total = sumOf(counted, ({ rows }) => rows);
    if (largest && largest.end - largest.start > 1) {
      const { input, start, end } = largest;
      const middle = Math.ceil((start + end) / 2);
      this.stretches[input] = halving.second ? { start: middle, end } : { start, end: middle };
    } else if (halving.attempt === attempt && total > 0) {
      const label = counted.find((input) => input.label)?.label;
      const rows = largest ? "one row" : `the ${plural(total, "row")}`;
      const which = label ? ` with ${label}` : largest ? "" : " of one key";
      throw new JobError(
        `a worker ran out of ${halving.shortage} on ${rows}${which}, which cannot be split. ${howToGetMore(halving.shortage)}`,
      );
    } else if (halving.second) {
      // The run has been resumed, perhaps with more memory, disk or time. The first half retries all of the rows.
      this.require(() => "false");
    }
  }

  async fetch(): Promise<string[]> {
    const { database } = this.workspace;
    await this.histogram?.drop();
    const queries: string[] = [];
    for (const [index, input] of this.inputs.entries()) {
      const stretch = this.stretches[index];
      const paths: string[] = [];
      let seen = 0;
      for await (const rows of this.batches(input)) {
        let kept = rows;
        if (stretch) {
          const [from, to] = [Math.max(0, stretch.start - seen), Math.max(0, stretch.end - seen)];
          kept = `(FROM ${rows} LIMIT ${to - from} OFFSET ${from})`;
          seen += await database.value<number>(`SELECT count(*)::DOUBLE FROM ${rows}`);
        }
        paths.push(
          ...(await writeParquet(database, encodedList(input.columns), kept, { schema: input.columns })).map(
            (file) => file.path,
          ),
        );
      }
      queries.push(receivedRows(paths, input.columns));
    }
    return queries;
  }

  private readonly holds: KeyCondition = (key) =>
    ["true", ...this.conditions.map((condition) => condition(key))].join(" AND ");

  private require(condition: KeyCondition): void {
    this.conditions.push(condition);
    this.counted = undefined;
  }

  private async findCut(): Promise<Cut | undefined> {
    const cut = await this.histogram?.cut(this.holds);
    if (this.counted || (cut && cut.keys >= LEAST_KEYS)) return cut;
    return (await this.sample()).cut(this.holds);
  }

  private async sample(): Promise<KeyHistogram> {
    const { database } = this.workspace;
    await this.histogram?.drop();
    this.histogram = await KeyHistogram.create(database);
    this.counted = [];
    for (const input of this.inputs) {
      let count = 0;
      let label: string | undefined;
      for await (const rows of this.batches(input)) {
        count += await this.histogram.add(`SELECT ${keyOf(input)} FROM ${rows}`);
        label ??= await database.value(`SELECT ${labelOf(input.partitioning)} FROM ${rows} LIMIT 1`);
      }
      this.counted.push({ rows: count, label });
    }
    return this.histogram;
  }

  /** The rows that meet the conditions. The whole may not fit on the disk, so they come a few blocks at a time. */
  private async *batches({ blocks, columns, partitioning }: SubPartition): AsyncGenerator<string> {
    for (const batch of pack(blocks, BATCH_BYTES, ({ sizes }) => sumOf(sizes, (size) => size))) {
      const paths = await fetchBlocks(batch, this.workspace);
      yield `(FROM (${receivedRows(paths, columns)}) WHERE ${this.holds(keyOf({ columns, partitioning }))})`;
      for (const path of paths) await rm(path);
    }
  }
}

/** A BLOB. Rows with one value of it stay together, and its order is the order of the halves. */
function keyOf({ columns, partitioning }: Pick<SubPartition, "columns" | "partitioning">): string {
  if (partitioning.kind === "range") return partitioning.key;
  return partitioning.kind === "hash" ? `${hashOf(partitioning.keys, columns)}::BIT::BLOB` : "''::BLOB";
}

/** A row's key, as a message gives it. */
function labelOf(partitioning: Partitioning): string {
  const keys = partitioning.kind === "hash" ? partitioning.keys : [];
  const named = keys.map((key) => `${literal(`${key.replaceAll('"', "")} = `)} || coalesce(${key}::VARCHAR, 'null')`);
  return `left(concat_ws(', ', ${[...named, "NULL"].join(", ")}), ${LABEL_LENGTH})`;
}

/** Whether the rows of one key may go to different tasks. The ties of a sort may. */
function isSplittable({ partitioning, divisible: splittable = false }: SubPartition): boolean {
  return splittable || partitioning.kind !== "hash";
}
