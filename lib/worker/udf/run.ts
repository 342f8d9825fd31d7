import { assertDefined } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { MB } from "../../base/sizes.js";
import type { UdfStep } from "../../plan/physical.js";
import type { Batch, BatchSchema, Group, TaskContext, Udf } from "../../plan/udf.js";
import type { Database } from "../../sql/database.js";
import { HIDDEN } from "../../sql/schema.js";
import { identifier } from "../../sql/text.js";
import type { Counters } from "../counters.js";
import { BatchReader } from "./reader.js";
import { BatchWriter } from "./writer.js";

const BATCH_ROWS = 32_768;
/** Writing a portion of long lists as Parquet takes about ten times its size. */
const PORTIONS_IN_MEMORY = 64;
/** Less would seldom make a file that is worth publishing. */
const LEAST_PORTION_BYTES = 12 * MB;
const SIZE = `${HIDDEN}size`;

type Visit = (rows: Group<BatchSchema, BatchSchema>) => unknown;

/** Takes the rows that a UDF emits. */
export interface Consumer {
  /** Whether they may come in portions. Each is dropped once it has been taken. */
  readonly streams: boolean;
  take(query: string): Promise<void>;
}

/** Runs a UDF over a relation. */
export async function runUdf(
  udf: Udf,
  step: UdfStep,
  input: string,
  consumer: Consumer,
  counters: Counters,
  database: Database,
): Promise<void> {
  const tables: Record<string, Batch<BatchSchema>> = {};
  for (const [name, relation] of Object.entries(step.tables)) {
    const readAll = (reader: BatchReader): Promise<Batch<BatchSchema>> => reader.take(Number.POSITIVE_INFINITY);
    tables[name] = await BatchReader.over(database, assertDefined(udf.tables[name]), relation, readAll);
  }
  const state = await udf.setup?.(tables);
  const portionBytes = Math.max(LEAST_PORTION_BYTES, database.memoryBytes / PORTIONS_IN_MEMORY);
  // A portion ends after the call that fills it, and so is a little larger.
  const writer = await BatchWriter.open(database, udf.output, consumer.streams ? 2 * portionBytes : 0);
  let isOpen = true;
  const task: TaskContext<BatchSchema, Record<string, BatchSchema>, unknown> = {
    tables,
    state,
    emit(columns) {
      if (!isOpen) throw new JobError("rows were emitted after run() had returned. Await whatever emits them");
      writer.write(columns);
    },
    count(counter, amount = 1) {
      if (!Number.isSafeInteger(amount))
        throw new JobError(`counter "${counter}" can count only whole numbers, not ${amount}`);
      counters.add(counter, amount);
    },
    async flush() {
      if (!consumer.streams) return;
      await handOn();
      isOpen = true;
    },
  };
  const handOn = async (): Promise<void> => {
    if (!isOpen) throw new JobError("flush() was called again before it had ended. Await it");
    isOpen = false;
    if (!consumer.streams) return consumer.take(writer.close());
    await writer.drain((query) => database.withTempFiles(() => consumer.take(query)));
  };
  const visit: Visit = async (rows) => {
    await udf.run(rows, task);
    if (writer.bytes >= portionBytes) await task.flush();
  };
  try {
    if (step.groups) await eachGroup(udf, step.groups, input, database, visit);
    else await eachBatch(udf, input, database, visit);
    await udf.finish?.(task);
    await handOn();
  } finally {
    isOpen = false;
    writer.abandon();
  }
}

function eachBatch(udf: Udf, input: string, database: Database, visit: Visit): Promise<void> {
  return BatchReader.over(database, udf.input, input, async (reader) => {
    for (let batch = await reader.take(BATCH_ROWS); batch.length > 0; batch = await reader.take(BATCH_ROWS)) {
      await visit({ ...batch, key: {} });
    }
  });
}

/** One stream gives each group's key and size, and another its rows, so that no key is decoded for each row. */
function eachGroup(
  udf: Udf,
  groups: NonNullable<UdfStep["groups"]>,
  input: string,
  database: Database,
  visit: Visit,
): Promise<void> {
  const keys = groups.keys.map(identifier);
  const orderBy = (terms: readonly string[]): string => (terms.length > 0 ? `ORDER BY ${terms.join(", ")}` : "");
  const sizes = `(SELECT ${[...keys, `count(*) AS ${SIZE}`].join(", ")} FROM ${input} GROUP BY ALL HAVING ${SIZE} > 0) ${orderBy(keys)}`;
  const rows = `${input} ${orderBy([...keys, groups.order].filter(Boolean))}`;
  const keyNames = Object.keys(udf.key);

  return BatchReader.over(database, { ...udf.key, [SIZE]: "double" }, sizes, (keyReader) =>
    BatchReader.over(database, udf.input, rows, async (rowReader) => {
      for (let page = await keyReader.take(BATCH_ROWS); page.length > 0; page = await keyReader.take(BATCH_ROWS)) {
        const { columns } = page;
        for (let index = 0; index < page.length; index++) {
          const key = Object.fromEntries(keyNames.map((name) => [name, columns[name]?.[index] ?? null]));
          await visit({ ...(await rowReader.take(Number(columns[SIZE]?.[index]))), key });
        }
      }
    }),
  );
}
