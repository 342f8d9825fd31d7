import { assertDefined } from "../base/collections.js";
import { loadFormat } from "../connectors/registry.js";
import type { OpenedSplits } from "../formats/format.js";
import { openWithRowPosition, wantsRowPosition } from "../formats/row-position.js";
import type { PipelineStage, StageInput, Step } from "../plan/physical.js";
import type { StagePlan, TaskInput } from "../plan/task.js";
import type { Database } from "../sql/database.js";
import { HIDDEN } from "../sql/schema.js";
import { emptyQuery, identifier, named } from "../sql/text.js";
import { type Field, parseType, printType } from "../sql/type-tree.js";
import type { Workspace } from "../storage/workspace.js";
import { decode, encode, needsEncodingInTable } from "./encoding.js";
import { receivedRows } from "./exchange.js";
import { fetchBlocks } from "./shuffle-object.js";

export async function openInput(
  input: StageInput,
  taskInput: TaskInput,
  plan: StagePlan,
  workspace: Workspace,
): Promise<OpenedSplits> {
  if ("blocks" in taskInput)
    return { query: receivedRows(await fetchBlocks(taskInput.blocks, workspace), input.columns), cheap: true };
  if (taskInput.pieces.length === 0 || !("scan" in input.from))
    return { query: emptyQuery(input.columns), cheap: true };
  const { format, settings } = assertDefined(plan.readers[input.from.scan]);
  const reader = await loadFormat(format);
  return wantsRowPosition(input.columns)
    ? openWithRowPosition(reader, taskInput.pieces, input.columns, settings, workspace)
    : reader.open(taskInput.pieces, input.columns, settings, workspace);
}

/**
 * Makes each relation a view, so that DuckDB fuses the steps, or stores it if it is read more than once. So a step with
 * no `effort` is computed only once, as one that holds `random()` must be.
 */
export class Relations {
  private readonly reads = new Map<string, number>();
  private readonly cheapToRead = new Set<string>();
  private readonly anyOrder: boolean;

  constructor(
    { steps, sinks, anyOrder = false }: PipelineStage,
    private readonly database: Database,
  ) {
    this.anyOrder = anyOrder;
    // Rows that are dropped or fail a check are counted, and then read. What several threads compute is stored, for one thread to write.
    for (const sink of sinks)
      this.read(sink.relation, sink.kind === "reject" || sink.kind === "check" || anyOrder ? 2 : 1);
    for (const step of steps.toReversed()) {
      if (step.kind === "sql" && step.stored) this.read(step.relation, 2);
      const own = isNeverStored(step) ? (this.reads.get(step.relation) ?? 1) : 1;
      // A grouped UDF reads its input twice: for the groups' sizes, and for their rows.
      for (const input of step.inputs) this.read(input, step.kind === "code" && step.groups ? 2 : own);
    }
  }

  defineInput(relation: string, { query, cheap = false }: OpenedSplits): Promise<void> {
    return this.define(relation, query, cheap, cheap);
  }

  /** A UDF's rows are stored already. */
  defineStep(step: Step, query: string): Promise<void> {
    if (step.kind === "code") return this.define(step.relation, query, true, true);
    const cheapToRead = step.effort !== undefined && step.inputs.every((input) => this.cheapToRead.has(input));
    return this.define(step.relation, query, isNeverStored(step), cheapToRead);
  }

  /** Whether reading one of its columns is cheap: no parsing, join or sort would be repeated. */
  isCheapToRead(relation: string): boolean {
    return this.cheapToRead.has(relation);
  }

  private async define(relation: string, query: string, neverStored: boolean, cheapToRead: boolean): Promise<void> {
    const stored = !neverStored && (this.reads.get(relation) ?? 0) > 1;
    if (stored || cheapToRead) this.cheapToRead.add(relation);
    const rows = stored ? await this.store(relation, query) : query;
    await this.database.run(`CREATE OR REPLACE TEMP VIEW ${relation} AS ${rows}`);
  }

  /** Runs the query once, and gives one that reads its rows back. */
  private async store(relation: string, query: string): Promise<string> {
    const { database } = this;
    const encoded = (await columnsOf(database, query)).filter(({ type }) => needsEncodingInTable(type));
    const all = (convert: typeof encode): string => {
      const list = encoded.map(({ name, type }) => named(convert(identifier(name), printType(type)), name));
      return list.length > 0 ? `* REPLACE (${list.join(", ")})` : "*";
    };
    const table = `${relation}_rows`;
    const statement = `CREATE OR REPLACE TEMP TABLE ${table} AS SELECT ${all(encode)} FROM (${query})`;
    await (this.anyOrder ? database.runOnAllCores(statement) : database.run(statement));
    return `SELECT ${all(decode)} FROM ${table}`;
  }

  private read(relation: string, times: number): void {
    this.reads.set(relation, (this.reads.get(relation) ?? 0) + times);
  }
}

function isNeverStored(step: Step): boolean {
  return step.kind === "sql" && step.effort === "copy" && !step.stored;
}

/** DESCRIBE would call the NULL type INTEGER. */
async function columnsOf(database: Database, query: string): Promise<readonly Field[]> {
  const row = `${HIDDEN}given`;
  const type = await database.value<string>(
    `SELECT typeof(${row}) FROM (SELECT 1) LEFT JOIN (FROM (${query}) LIMIT 0) AS ${row} ON true`,
  );
  const tree = parseType(type);
  return "fields" in tree ? tree.fields : [];
}
