import { assertDefined, groupBy, sumOf } from "../../base/collections.js";
import { REASON } from "../../formats/rejects.js";
import { type Demand, inputDemands, live } from "../../optimizer/demand.js";
import { type Bound, type BoundOf, type BoundWrite, boundInputs, inOrder } from "../../plan/logical.js";
import type { Exchange, ScanPlan, Stage, Tuning } from "../../plan/physical.js";
import type { Schema } from "../../sql/schema.js";
import { columnList, literal, named, unionAll } from "../../sql/text.js";
import { keysSent } from "../../tables/cut-times.js";
import { filter, filterEarly } from "./filters.js";
import { type DraftStage, type Flow, Graph, inOneTask, isSingle, stillHashedBy } from "./graph.js";
import { computedList, copiedFrom, hashOn, planAggregate, planCode, planWindow } from "./grouping.js";
import { findHomes, type Home, workOf } from "./homes.js";
import { planJoin } from "./join.js";
import { planLimit, planSort } from "./ordering.js";

export interface Job {
  /** With their index among the plan's writes. */
  readonly writes: readonly (BoundWrite & { readonly index: number })[];
  readonly demands: ReadonlyMap<Bound, Demand>;
  readonly scans: ReadonlyMap<Bound, ScanPlan>;
  readonly tuning: Tuning;
}

/** Cuts a job into stages: as much as can be is fused into one, and a shuffle comes only where rows must meet. */
export function cutStages(job: Job): { stages: Stage[]; exchanges: Exchange[] } {
  const graph = new Graph();
  const cutter = new Cutter(graph, job);
  const flows = new Map<Bound, Flow>();
  for (const node of inOrder(job.writes.map((write) => write.input))) {
    flows.set(
      node,
      cutter.flowOf(
        node,
        boundInputs(node).map((input) => assertDefined(flows.get(input))),
      ),
    );
  }
  let merges = false;
  for (const { input, plan, index } of job.writes) {
    const flow = graph.describe(assertDefined(flows.get(input)), `write ${plan.table}`);
    if (plan.key) {
      const { columns, list } = keysSent(plan);
      const keys = graph.map(flow, (relation) => `SELECT ${list} FROM ${relation}`);
      graph.send(keys, columns, { kind: "none" }, { keysOf: index });
    }
    const mayMerge = !flow.sorted && !isSingle(flow);
    merges ||= mayMerge;
    for (const { stage, relation } of flow.parts) stage.sinks.push({ kind: "write", relation, write: index, mayMerge });
  }
  const merge: Stage[] = merges ? [{ kind: "merge", label: "merge small files" }] : [];
  const unpack = [...job.scans.values()].flatMap(({ label, pieces }, scan): Stage[] =>
    pieces.some((piece) => piece.packed) ? [{ kind: "unpack", label: `unpack ${label}`, scan }] : [],
  );
  return { stages: [...unpack, ...graph.finish(), ...merge], exchanges: graph.exchanges };
}

const WORK_PER_NUMBER = 8;

/** The nodes before which rows may be moved. */
const MOVERS: readonly Bound["kind"][] = ["join", "aggregate", "window", "sort", "repartition"];

/** Other rows, in the same tasks and the same order. */
function derived(input: Flow, parts: Flow["parts"]): Flow {
  return { ...input, parts, constant: undefined };
}

class Cutter {
  private readonly homes: ReadonlyMap<Bound, Home>;
  private readonly homeStages = new Map<Home, DraftStage>();

  constructor(
    private readonly graph: Graph,
    private readonly job: Job,
  ) {
    const roots = job.writes.map((write) => write.input);
    this.homes = findHomes(roots, job.scans, job.tuning);
  }

  flowOf(node: Bound, given: readonly Flow[]): Flow {
    const { graph, job } = this;
    const demand = assertDefined(job.demands.get(node));
    const wanted = demand.columns;
    const demands = inputDemands(node, demand);
    const allNeeds = demands.map(({ columns }) => columns);
    // Within one task, DuckDB moves the filters itself.
    const moves = MOVERS.includes(node.kind) && !inOneTask(given);
    const inputs = given.map((flow, at) =>
      moves ? filterEarly(graph, flow, assertDefined(demands[at]).predicate) : flow,
    );
    const input = inputs[0] as Flow;
    const needs = allNeeds[0] as Schema;
    switch (node.kind) {
      case "scan": {
        const plan = assertDefined(job.scans.get(node));
        const scan = [...job.scans.keys()].indexOf(node);
        const part = graph.addInput(this.firstStage(node, false), { scan }, wanted);
        return graph.describe({ parts: [part], work: workOf(plan), scan }, `read ${plan.label}`);
      }
      case "constant":
        return {
          parts: [graph.addQuery(this.firstStage(node, true), [], node.query, "copy")],
          work: (node.rows ?? 0) * WORK_PER_NUMBER,
          constant: node.query,
        };
      case "project": {
        const columns = live(node.columns, wanted);
        const effort = columns.every((column) => column.copyOf) ? "copy" : "rowWise";
        const { parts } = graph.map(input, (relation) => `SELECT ${computedList(columns)} FROM ${relation}`, effort);
        return { ...derived(input, parts), hashedBy: stillHashedBy(input, columns, copiedFrom) };
      }
      case "filter": {
        const query = (relation: string): string =>
          `SELECT ${columnList(needs)} FROM ${relation} WHERE ${node.condition.sql}`;
        return filter(graph, input, query, node.predicate);
      }
      case "reject":
        return this.reject(node, input, needs);
      case "count":
        for (const { stage, relation } of input.parts)
          stage.sinks.push({ kind: "count", relation, counter: node.counter });
        return input;
      case "union":
        return this.union(inputs, wanted);
      case "aggregate":
        return planAggregate(graph, node, input, needs, wanted);
      case "join": {
        const flows = { left: input, right: assertDefined(inputs[1]) };
        return planJoin(graph, node, flows, { left: needs, right: assertDefined(allNeeds[1]) }, wanted, job.tuning);
      }
      case "window":
        return planWindow(graph, node, input, needs, wanted);
      case "sort":
        return planSort(graph, node, input, needs, wanted);
      case "limit":
        return planLimit(graph, node, input, needs);
      case "repartition":
        if (node.keys.length > 0) return hashOn(graph, input, needs, node.keys, node.count);
        return graph.shuffle(input, needs, { kind: "roundRobin" }, node.count);
      case "code":
        return planCode(graph, node, inputs, allNeeds);
    }
  }

  private firstStage(node: Bound, single: boolean): DraftStage {
    const home = this.homes.get(node);
    if (!home) return this.graph.newStage(single);
    const stage = this.homeStages.get(home) ?? this.graph.newStage(true, home.anyOrder || undefined);
    this.homeStages.set(home, stage);
    return stage;
  }

  private reject(node: BoundOf<"reject">, input: Flow, needs: Schema): Flow {
    const cases = node.rules.map((rule) => `WHEN ${rule.sql} THEN ${literal(rule.reason)}`);
    const reason = named(`CASE ${cases.join(" ")} END`, REASON.name);
    const tagged = this.graph.map(
      input,
      (relation) => `SELECT ${columnList(needs)}, ${reason} FROM ${relation}`,
      "rowWise",
    );
    for (const { stage, relation } of tagged.parts)
      stage.sinks.push({ kind: "reject", relation, scan: input.scan, warn: node.warn?.sql });
    const kept = (relation: string): string =>
      `SELECT ${columnList(needs)} FROM ${relation} WHERE ${REASON.name} ISNULL`;
    return derived(input, this.graph.map(tagged, kept, "copy").parts);
  }

  /** No rows move: what follows is done in each of the stages. */
  private union(inputs: readonly Flow[], wanted: Schema): Flow {
    const byStage = groupBy(
      inputs.flatMap((flow) => flow.parts),
      (part) => part.stage,
    );
    const parts = [...byStage].map(([stage, siblings]) => {
      const relations = siblings.map((part) => part.relation);
      return this.graph.addQuery(
        stage,
        relations,
        unionAll(relations.map((name) => `SELECT ${columnList(wanted)} FROM ${name}`)),
      );
    });
    return { parts, work: sumOf(inputs, (flow) => flow.work) };
  }
}
