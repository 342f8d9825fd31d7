import { assertDefined } from "../base/collections.js";
import {
  type Bound,
  type BoundOf,
  type BoundWrite,
  type Computed,
  type Expression,
  inOrder,
  SIDES,
  type Side,
} from "../plan/logical.js";
import { ANYTHING, allOf, anyOf, type Predicate, renameColumns } from "../sql/pruning.js";
import { type Column, findColumn, LINE, namesOf, type Schema, SOURCE } from "../sql/schema.js";

/** What the rest of a job wants of a node's rows. */
export interface Demand {
  readonly columns: Schema;
  /** Rows for which this fails may be left out. */
  readonly predicate: Predicate;
  /** So may rows from these sources. */
  readonly skipped: readonly number[];
}

interface Request extends Partial<Omit<Demand, "columns">> {
  readonly of: Bound;
  readonly names: readonly string[];
}

/** Works back from the writes, to find the columns, row groups and files that need not be read. */
export function demandsOf(writes: readonly BoundWrite[]): Map<Bound, Demand> {
  const requests = new Map<Bound, Request[]>();
  const ask = (request: Request): void => {
    requests.set(request.of, [...(requests.get(request.of) ?? []), request]);
  };
  for (const { input, plan } of writes) {
    const names = [...namesOf(plan.schema), ...(plan.sources.length > 1 ? [SOURCE.name] : [])];
    ask({ of: input, names, skipped: plan.skipped });
  }
  const demands = new Map<Bound, Demand>();
  for (const node of inOrder(writes.map((write) => write.input)).reverse()) {
    const demand = combine(node, assertDefined(requests.get(node)));
    demands.set(node, demand);
    requestsBy(node, demand).forEach(ask);
  }
  return demands;
}

function combine(node: Bound, requests: readonly Request[]): Demand {
  const names = new Set(requests.flatMap((request) => request.names));
  const [first, ...others] = requests.map((request) => new Set(request.skipped));
  return {
    columns: node.schema.filter((column) => names.has(column.name)),
    predicate: anyOf(requests.map((request) => request.predicate ?? ANYTHING)),
    skipped: [...assertDefined(first)].filter((source) => others.every((skipped) => skipped.has(source))),
  };
}

/** Those of a node's computed columns that must be computed. */
export function live<C extends Pick<Computed, "name" | "expands">>(columns: readonly C[], wanted: Schema): C[] {
  return columns.filter((column) => column.expands || findColumn(wanted, column.name));
}

function usedBy(expressions: readonly (Expression | undefined)[]): string[] {
  return expressions.flatMap((expression) => expression?.uses ?? []);
}

/** A predicate is passed on only where leaving rows out early cannot show: not through a counter, a limit or code. */
function requestsBy(node: Bound, { columns, predicate, skipped }: Demand): Request[] {
  const names = namesOf(columns);
  switch (node.kind) {
    case "scan":
    case "constant":
      return [];
    case "project": {
      const onInput = renameColumns(predicate, ({ name }) => findColumn(node.columns, name)?.copyOf);
      return [{ of: node.input, names: usedBy(live(node.columns, columns)), predicate: onInput, skipped }];
    }
    case "filter":
      return [
        {
          of: node.input,
          names: [...names, ...node.condition.uses],
          predicate: allOf([predicate, node.predicate]),
          skipped,
        },
      ];
    case "reject":
      return [{ of: node.input, names: [...names, ...usedBy([...node.rules, node.warn]), LINE.name], skipped }];
    case "count":
      return [{ of: node.input, names, skipped }];
    case "union":
      return node.inputs.map((input) => ({ of: input, names, predicate, skipped }));
    case "aggregate":
    case "window": {
      // A window may put a new column in the place of a key.
      const isKept = (name: string): boolean => node.kind === "aggregate" || !!findColumn(node.columns, name)?.copyOf;
      const onKeys = renameColumns(predicate, ({ name }) => (isKept(name) ? findColumn(node.keys, name) : undefined));
      const used = [...namesOf(node.keys), ...usedBy(live(node.columns, columns))];
      return [{ of: node.input, names: used, predicate: onKeys }];
    }
    case "join":
      return SIDES.map((side) => {
        const own = live(node.columns, columns).flatMap((column) => column[side] ?? []);
        const names = [...own, ...node.keys.map((key) => key[side].name), ...usedBy([node.condition])];
        const onSide = predicateOnSide(node, side, predicate);
        return { of: node[side], names, predicate: onSide, skipped: side === "left" ? skipped : [] };
      });
    case "sort":
      return [{ of: node.input, names: [...names, ...usedBy(node.order)], predicate }];
    case "limit":
      return [{ of: node.input, names: [...names, ...usedBy(node.order)] }];
    case "repartition":
      return [{ of: node.input, names: [...names, ...namesOf(node.keys)], predicate, skipped }];
    case "code":
      return [
        { of: node.input, names: [...node.uses, ...usedBy(node.groups?.order ?? [])] },
        ...node.broadcast.map((table) => ({ of: table.rows, names: table.uses })),
      ];
  }
}

/** What a row of one side must meet to have a part in the rows that are wanted of a join. */
function predicateOnSide(node: BoundOf<"join">, side: Side, wanted: Predicate): Predicate {
  const { type, keys } = node;
  if (type === "full") return ANYTHING;
  const onSide = ({ name }: Column): Column | undefined => {
    const owner = findColumn(node.left.schema, name) ? "left" : "right";
    if (owner === side) return findColumn(node[side].schema, name);
    return keys.find((key) => key[owner].name === name && key.left.type === key.right.type)?.[side];
  };
  const dropsUnmatched = type === "inner" || type === "semi";
  // Without its matches a row of a left join stays, with nulls, which fail every comparison too.
  return renameColumns(allOf([wanted, side === "right" || dropsUnmatched ? node.predicate : ANYTHING]), onSide);
}

/** What this node, rather than any other, wants of each of its inputs. */
export function inputDemands(node: Bound, demand: Demand): Pick<Demand, "columns" | "predicate">[] {
  return requestsBy(node, demand).map(({ of, names, predicate = ANYTHING }) => ({
    columns: of.schema.filter((column) => names.includes(column.name)),
    predicate,
  }));
}
