import pMap from "p-map";
import { within } from "../base/errors.js";
import type { Bound, BoundWrite } from "../plan/logical.js";
import type { Udf } from "../plan/udf.js";
import { sqlText, type UnresolvedPlan, udfsIn, type Write } from "../plan/unresolved.js";
import { requireColumn, type Schema, visible } from "../sql/schema.js";
import type { Workspace } from "../storage/workspace.js";
import type { Manifest } from "../tables/manifest.js";
import { requireTable } from "../tables/manifest-store.js";
import { bindCode } from "./code.js";
import { Scope } from "./expressions.js";
import { bindAggregate, bindWindow } from "./grouping.js";
import { bindJoin } from "./join.js";
import { bindRowPosition } from "./places.js";
import { predicateOf } from "./predicate.js";
import { bindDrop, bindSelect, bindUnion, bindWithColumns, sourceOnly } from "./projection.js";
import { bindFiles, Sources, type Uploads } from "./sources.js";
import { bindWrite, type CheckedWrite, withLineage } from "./write.js";

type Unary = Exclude<Extract<UnresolvedPlan, { input: UnresolvedPlan }>, { kind: "code" | "deduplicate" }>;

/** Looks up a job's inputs, and has DuckDB check every name and type in it. The only part of planning that needs both. */
export class Binder {
  readonly sources = new Sources();
  private readonly done = new Map<UnresolvedPlan, Bound>();
  /** A table that a job names twice is one version of it. */
  private readonly tables = new Map<string, Manifest>();
  private readonly code: readonly Udf[];

  constructor(
    private readonly writes: readonly Write[],
    private readonly uploads: Uploads,
    private readonly workspace: Workspace,
  ) {
    this.code = udfsIn(writes);
  }

  async bindAll(): Promise<BoundWrite[]> {
    const bind = async (write: Write): Promise<CheckedWrite> => {
      const rows = await this.bind(write.input);
      return within(`writeTable("${write.table}")`, () => bindWrite(rows, write, this.workspace));
    };
    return withLineage(await pMap(this.writes, bind, { concurrency: 1 }), this.sources);
  }

  /** A node that is used twice is bound once, so that it is also computed once. */
  async bind(node: UnresolvedPlan): Promise<Bound> {
    const bound = this.done.get(node) ?? (await this.bindNew(node));
    this.done.set(node, bound);
    return bound;
  }

  private bindEach(nodes: readonly UnresolvedPlan[]): Promise<Bound[]> {
    return pMap(nodes, (node) => this.bind(node), { concurrency: 1 });
  }

  private async bindNew(node: UnresolvedPlan): Promise<Bound> {
    const { database, stores } = this.workspace;
    switch (node.kind) {
      case "table": {
        const manifest = this.tables.get(node.name) ?? (await requireTable(stores.lake, node.name));
        this.tables.set(node.name, manifest);
        return { kind: "scan", source: { kind: "table", manifest }, schema: manifest.schema };
      }
      case "query":
      case "setOperation":
      case "deduplicate":
        throw new Error(`${node.kind} cannot be planned yet`);
      case "files":
        return bindFiles(node, this.sources, this.uploads, this.workspace);
      case "constant":
        return { ...node, schema: await database.describe(node.query) };
      case "union": {
        const inputs = await this.bindEach(node.inputs);
        return within("union", () => bindUnion(inputs, database));
      }
      case "join": {
        const left = await this.bind(node.left);
        const right = await this.bind(node.right);
        return within("join", () => bindJoin(left, right, node, database));
      }
      case "code": {
        const input = await this.bind(node.input);
        const tables = await this.bindEach(node.broadcast.map(([, rows]) => rows));
        const name = node.groups ? "mapGroups" : "mapBatches";
        return within(name, () => bindCode(input, tables, node, this.code.indexOf(node.code), database));
      }
      default: {
        const input = await this.bind(node.input);
        return within(node.kind, () => this.bindUnary(node, input));
      }
    }
  }

  private async bindUnary(node: Unary, input: Bound): Promise<Bound> {
    const { database } = this.workspace;
    const { schema } = input;
    const scope = new Scope(database, schema);
    const columnsNamed = (names: readonly string[]): Schema => names.map((name) => requireColumn(schema, name));
    switch (node.kind) {
      case "select":
        return bindSelect(input, node.columns, database);
      case "withColumns":
        return bindWithColumns(input, node.columns, database);
      case "drop":
        return bindDrop(input, node.names);
      case "where": {
        const { sql, uses, query } = await scope.condition(sqlText(node.condition));
        return { kind: "filter", input, condition: { sql, uses }, predicate: await predicateOf(query, scope), schema };
      }
      case "reject": {
        const rules = [];
        for (const [reason, condition] of node.rules) {
          const { sql, uses } = await scope.condition(sqlText(condition));
          rules.push({ reason, sql, uses });
        }
        const warn = node.warn && (await scope.computed("", sqlText(node.warn), "row"));
        return { kind: "reject", input, rules, warn, schema };
      }
      case "places":
        return bindRowPosition(input, node.name);
      case "count":
        return { ...node, input, schema };
      case "distinct":
        return bindAggregate(input, visible(schema), [], database);
      case "aggregate":
        return bindAggregate(input, columnsNamed(node.keys), node.columns, database);
      case "window":
        return bindWindow(input, node, database);
      case "orderBy":
        return { kind: "sort", input, order: await scope.ordering(node.order), schema: visible(schema) };
      case "limit": {
        const top = input.kind === "sort" ? input : { input, order: [] };
        return { kind: "limit", input: top.input, order: top.order, count: node.count, schema: visible(schema) };
      }
      case "repartition":
        return { ...node, input, keys: columnsNamed(node.keys), schema: sourceOnly(schema) };
    }
  }
}
