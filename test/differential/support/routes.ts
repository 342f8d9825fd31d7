import { type Dataset, defineJob, type RunOptions, type RunSummary, sql } from "shoal";
import { shoalJson } from "../../support/cli.js";
import { raw } from "../../support/every-type.js";
import { type Answer, type Column, name as quotedName, textQuery } from "./reference.js";
import type { World } from "./world.js";

/** The query and the dataset ask the same. */
export interface Question {
  readonly query: string;
  readonly dataset?: () => Dataset;
  /** Whether the order of the rows counts. */
  readonly ordered: boolean;
  readonly expected: Answer;
}

/** A way to have Shoal answer questions. */
export interface Route {
  readonly name: string;
  answer(questions: readonly Question[], world: World): Promise<{ answers: Answer[]; run?: RunSummary }>;
}

const valuesOf = (rows: Record<string, unknown>[]) => rows.map((row) => Object.values(row)) as Answer["rows"];

/** One job for all the questions, as a run costs more than a small question does. */
function throughJob(name: string, options: RunOptions, checksColumns = false): Route {
  return {
    name: `a job, ${name}`,
    async answer(questions, { lake }) {
      const columns: (readonly Column[])[] = questions.map(({ expected }) => expected.columns);
      const results = questions.map(({ dataset, expected }, at) =>
        dataset().select({
          question: sql`${at}`,
          texts: raw(`[${expected.columns.map((column) => `CAST(${quotedName(column.name)} AS VARCHAR)`)}]`),
        }),
      );
      // A union would lose the order.
      const [first, ...others] = results.filter((_, at) => !questions[at].ordered);
      const tables = [...(first ? [first.union(...others)] : []), ...results.filter((_, at) => questions[at].ordered)];
      const job = defineJob({
        name: "differential",
        async inspect(_, inspector) {
          if (!checksColumns) return;
          for (const [at, { dataset }] of questions.entries()) columns[at] = await inspector.columns(dataset());
        },
        build: () => tables.map((rows, at) => rows.writeTable(`answer${at}`)),
      });
      const run = await lake.run(job, {}, { ...options, workers: 1 });
      const answers = columns.map((own) => ({ columns: own, rows: [] }));
      for (const at of tables.keys())
        for (const { question, texts } of await lake.query(`FROM answer${at}`)) answers[question].rows.push(texts);
      return { answers, run };
    },
  };
}

export const SHUFFLING = { splitSize: 1024, partitions: 2, broadcastSize: 0 };

export const BY_DEFAULT = throughJob("by default", {}, true);
export const SHUFFLED = throughJob("shuffled", SHUFFLING);
export const BROADCAST = throughJob("spread, with broadcasts", { splitSize: 1024, partitions: 3 });
export const SMALL_TASKS = throughJob("in small tasks", { splitSize: 1024 });

/** A route that takes one question at a time, and gives its rows as text. */
export function oneByOne(
  name: string,
  rowsFor: (question: Question, world: World) => Promise<Record<string, unknown>[]>,
): Route {
  return {
    name,
    async answer(questions, world) {
      const answers = [];
      for (const question of questions)
        answers.push({ columns: question.expected.columns, rows: valuesOf(await rowsFor(question, world)) });
      return { answers };
    },
  };
}

export const LAKE_QUERY = oneByOne("lake.query", ({ query, expected }, { lake }) =>
  lake.query(textQuery(query, expected.columns)),
);

export const SHOAL_SQL = oneByOne("shoal sql", ({ query, expected }, { lake }) =>
  shoalJson(["sql", textQuery(query, expected.columns), "--lake", lake.location]),
);
