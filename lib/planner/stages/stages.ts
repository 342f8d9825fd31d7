import { assertDefined, sumOf } from "../../base/collections.js";
import { CardinalityEstimator } from "../../optimizer/cardinality.js";
import type { Check } from "../../plan/checks.js";
import type { Attribute } from "../../plan/expression.js";
import type { LogicalPlan, PlanOf } from "../../plan/logical.js";
import { inputsOf } from "../../plan/operators.js";
import type { Exchange, ScanPlan, SizeChoice, Stage, Tuning } from "../../plan/physical.js";
import { withTables } from "../../plan/sql-operator.js";
import { nodesOf, type Plans, sharedNodes } from "../../plan/traversal.js";
import type { TypeChecker } from "../../plan/type-checker.js";
import { RESULT } from "../../plan/unresolved.js";
import { columnList } from "../../sql/text.js";
import { planAggregate } from "./aggregate.js";
import { columnsOf, printerFor, schemaOf, selectAs } from "./column-names.js";
import { type DraftStage, type Fragment, isSingle } from "./fragment.js";
import { StageGraph } from "./graph.js";
import { planUdf, planWindow } from "./grouping.js";
import { planJoin } from "./join.js";
import { planLimit, planSort } from "./ordering.js";
import { planFilter, planProject, planReject, planUnion } from "./row-wise.js";
import { findSingleTasks, type SingleTask, workOf } from "./single-task.js";

export interface OptimizedJob {
  readonly plans: Plans;
  readonly scans: ReadonlyMap<LogicalPlan, ScanPlan>;
  readonly checks: readonly Check[];
  readonly tuning: Tuning;
  readonly types: TypeChecker;
  /** It edits a table, some of whose files may have to be rewritten. */
  readonly rewrites?: boolean;
}

const WORK_PER_NUMBER = 8;

/** Cuts a job into stages: as much as can be is fused into one, and an exchange comes only where rows must meet. */
export async function cutStages(
  job: OptimizedJob,
): Promise<{ stages: Stage[]; exchanges: Exchange[]; choices: SizeChoice[] }> {
  const graph = new StageGraph();
  const planner = new PhysicalPlanner(graph, job);
  const shared = sharedNodes(job.plans);
  const fragments = new Map<LogicalPlan, Fragment>();
  for (const node of nodesOf(job.plans)) {
    const inputs = inputsOf(node).map((input) => assertDefined(fragments.get(input)));
    const fragment = await planner.plan(node, inputs);
    fragments.set(node, shared.has(node) ? { ...fragment, origins: undefined } : fragment);
  }
  const pipelines = graph.finish();
  const merges = pipelines.some(({ sinks }) => sinks.some((sink) => sink.kind === "write" && sink.mayMerge));
  const actions = [...(job.rewrites ? ["rewrite files"] : []), ...(merges ? ["merge small files"] : [])];
  const merge: Stage[] = actions.length > 0 ? [{ kind: "merge", label: actions.join(", ") }] : [];
  const unpack = [...job.scans.values()].flatMap(({ label, pieces }, scan): Stage[] =>
    pieces.some((split) => split.packed) ? [{ kind: "unpack", label: `unpack ${label}`, scan }] : [],
  );
  return { stages: [...unpack, ...pipelines, ...merge], exchanges: graph.exchanges, choices: graph.choices };
}

/** The rows of a query, under the names of these columns. */
function renamed(query: string, columns: readonly Attribute[]): string {
  return columns.length > 0 ? `FROM (${query}) AS given(${columnList(schemaOf(columns))})` : `FROM (${query})`;
}

class PhysicalPlanner {
  private readonly singleTasks: ReadonlyMap<LogicalPlan, SingleTask>;
  private readonly singleStages = new Map<SingleTask, DraftStage>();
  private readonly estimator = new CardinalityEstimator();
  private readonly scans: readonly LogicalPlan[];

  constructor(
    private readonly graph: StageGraph,
    private readonly job: OptimizedJob,
  ) {
    this.singleTasks = findSingleTasks(job.plans, job.scans, job.tuning);
    this.scans = [...job.scans.keys()];
  }

  plan(node: LogicalPlan, inputs: readonly Fragment[]): Fragment | Promise<Fragment> {
    const { graph, job } = this;
    const input = inputs[0] as Fragment;
    switch (node.kind) {
      case "scan": {
        const scan = assertDefined(job.scans.get(node));
        const part = graph.addInput(
          this.firstStage(node, false),
          { scan: this.scans.indexOf(node) },
          schemaOf(node.output),
        );
        const origins = new Map(node.output.map(({ id, name, type }) => [id, { ...part, column: { name, type } }]));
        return graph.describe(
          {
            parts: [part],
            columns: node.output,
            work: workOf(scan),
            origins: scan.format === "parquet" ? origins : undefined,
          },
          `read ${scan.label}`,
        );
      }
      case "values": {
        const constant = renamed(node.query, node.output);
        const part = graph.addQuery(this.firstStage(node, true), [], () => constant, "copy");
        return { parts: [part], columns: node.output, work: (node.rows ?? 0) * WORK_PER_NUMBER, constant };
      }
      case "project":
      case "unnest":
        return planProject(graph, node, input);
      case "filter":
        return planFilter(graph, node, input, this.estimator.selectivityOver(node.input, node.conditions));
      case "reject": {
        const scan = this.scans.findIndex(({ output }) => output.some(({ id }) => id === node.line?.id));
        return planReject(graph, node, input, scan < 0 ? undefined : scan);
      }
      case "check": {
        const [check, condition] = [job.checks.indexOf(node.check), printerFor(input.columns)(node.condition)];
        for (const { stage, relation } of input.parts) stage.sinks.push({ kind: "check", relation, check, condition });
        return graph.describe({ ...input, constant: undefined, origins: undefined }, "check");
      }
      case "count":
        for (const { stage, relation } of input.parts)
          stage.sinks.push({ kind: "count", relation, counter: node.counter });
        return { ...input, constant: undefined, origins: undefined };
      case "union":
        return planUnion(graph, node, inputs);
      case "aggregate":
        return planAggregate(graph, node, input, job.types);
      case "join":
        return planJoin(
          node,
          { left: input, right: assertDefined(inputs[1]) },
          { graph, estimator: this.estimator, tuning: job.tuning },
        );
      case "window":
        return planWindow(graph, node, input);
      case "sort":
        return planSort(graph, node, [input, inputs[1]], job.types);
      case "limit":
        return planLimit(graph, node, input);
      case "repartition": {
        const extras = { partitions: node.count };
        return node.keys.length > 0
          ? graph.hashOn(input, node.keys, extras)
          : graph.shuffle(input, { kind: "roundRobin" }, extras);
      }
      case "udf":
        return planUdf(graph, node, inputs);
      case "sql":
        return this.sql(node, inputs);
      case "deliver": {
        const { schema, partitionBy } = node.delivery;
        for (const { stage, relation } of input.parts)
          stage.sinks.push({ kind: "deliver", relation, delivery: node.index, schema, partitionBy });
        return graph.describe(input, "write files");
      }
      case "write":
        return this.write(node, input);
    }
  }

  private firstStage(node: LogicalPlan, single: boolean): DraftStage {
    const task = this.singleTasks.get(node);
    if (!task) return this.graph.newStage(single);
    const stage = this.singleStages.get(task) ?? this.graph.newStage(true, task.anyOrder || undefined);
    this.singleStages.set(task, stage);
    return stage;
  }

  private sql(node: PlanOf<"sql">, inputs: readonly Fragment[]): Fragment {
    const { graph } = this;
    const query = (...from: string[]): string => {
      const tables = node.tables.map(({ name, columns }, at) => {
        const list = selectAs(columns.map(columnsOf(assertDefined(inputs[at]).columns)), columns);
        return [name, `SELECT ${list} FROM ${from[at]}`] as const;
      });
      return renamed(withTables(tables, node.query), node.output);
    };
    const size = { columns: node.output, work: sumOf(inputs, ({ work }) => work), unknownSize: true };
    if (node.rowWise)
      return graph.describe(
        { ...graph.map(assertDefined(inputs[0]), node.output, query, "volatile"), ...size },
        "unpivot",
      );
    const given = graph.gatherAll(inputs);
    const stage = given[0]?.stage ?? this.firstStage(node, true);
    if (node.fallback) stage.fallback = [...new Set([stage.fallback ?? node.fallback, node.fallback])].join(", and ");
    const part = graph.addStep(stage, { kind: "sql", inputs: given.map(({ relation }) => relation), query }, [], true);
    // Whatever order the query gives its rows must reach the table.
    return graph.describe({ parts: [part], ...size, sorted: true }, inputs.length > 0 ? "run SQL" : "make rows");
  }

  private write({ write, index, changes }: PlanOf<"write">, input: Fragment): Fragment {
    const { graph } = this;
    if (write.table === RESULT) {
      graph.send(input, { kind: "none" }, { isResult: true });
      return input;
    }
    if (changes) {
      for (const { stage, relation } of input.parts) stage.sinks.push({ kind: "changes", relation, write: index });
      return graph.describe(input, `find rows of ${write.table}`);
    }
    graph.describe(input, write.key ? `gather the new rows of ${write.table}` : `write ${write.table}`);
    const mayMerge = !write.key && !input.sorted && !isSingle(input);
    for (const { stage, relation } of input.parts)
      stage.sinks.push({ kind: "write", relation, write: index, mayMerge });
    return input;
  }
}
