import { known } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import type { Batch, BatchSchema, Group, Task, UserCode } from "../../planner/code.js";
import type { CodeStep } from "../../planner/plan.js";
import type { Database } from "../../sql/database.js";
import { HIDDEN } from "../../sql/schema.js";
import { identifier } from "../../sql/text.js";
import type { Counters } from "../counters.js";
import { BatchReader } from "./reader.js";
import { BatchWriter } from "./writer.js";

const BATCH_ROWS = 32_768;
const SIZE = `${HIDDEN}size`;

type Visit = (rows: Group<BatchSchema, BatchSchema>) => unknown;

/** Runs a job's own function over a relation, and gives a query for the rows that it emitted. */
export async function runCode(
  code: UserCode,
  step: CodeStep,
  input: string,
  counters: Counters,
  database: Database,
): Promise<string> {
  const tables: Record<string, Batch<BatchSchema>> = {};
  for (const [name, relation] of Object.entries(step.tables)) {
    const readAll = (reader: BatchReader): Promise<Batch<BatchSchema>> => reader.take(Number.POSITIVE_INFINITY);
    tables[name] = await BatchReader.over(database, known(code.tables[name]), relation, readAll);
  }
  return BatchWriter.into(database, code.output, async (writer) => {
    const task: Task<BatchSchema, Record<string, BatchSchema>, unknown> = {
      tables,
      state: await code.setup?.(tables),
      emit: (columns) => writer.write(columns),
      count: (counter, amount = 1) => {
        if (!Number.isSafeInteger(amount))
          throw new JobError(`counter "${counter}" can count only whole numbers, not ${amount}`);
        counters.add(counter, amount);
      },
    };
    const visit: Visit = (rows) => code.run(rows, task);
    if (step.groups) await eachGroup(code, step.groups, input, database, visit);
    else await eachBatch(code, input, database, visit);
    await code.finish?.(task);
  });
}

function eachBatch(code: UserCode, input: string, database: Database, visit: Visit): Promise<void> {
  return BatchReader.over(database, code.input, input, async (reader) => {
    for (let batch = await reader.take(BATCH_ROWS); batch.length > 0; batch = await reader.take(BATCH_ROWS)) {
      await visit({ ...batch, key: {} });
    }
  });
}

/** One stream gives each group's key and size, and another its rows, so that no key is decoded for each row. */
function eachGroup(
  code: UserCode,
  groups: NonNullable<CodeStep["groups"]>,
  input: string,
  database: Database,
  visit: Visit,
): Promise<void> {
  const keys = groups.keys.map(identifier);
  const orderBy = (terms: readonly string[]): string => (terms.length > 0 ? `ORDER BY ${terms.join(", ")}` : "");
  const sizes = `(SELECT ${[...keys, `count(*) AS ${SIZE}`].join(", ")} FROM ${input} GROUP BY ALL HAVING ${SIZE} > 0) ${orderBy(keys)}`;
  const rows = `${input} ${orderBy([...keys, groups.order].filter(Boolean))}`;
  const keyNames = Object.keys(code.key);

  return BatchReader.over(database, { ...code.key, [SIZE]: "double" }, sizes, (keyReader) =>
    BatchReader.over(database, code.input, rows, async (rowReader) => {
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
