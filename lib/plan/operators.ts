import { assertDefined } from "../base/collections.js";
import { type Assignment, type Attribute, type Expression, type Ordering, ref } from "./expression.js";
import type { LogicalPlan, Operation, OperationOf } from "./logical.js";

type Fact<Node, Value = boolean> = Value | ((node: Node) => Value);

/** What the optimizer and the planner may assume of an operator. */
export interface Properties {
  /** It may need rows to meet in one task. */
  readonly shuffles: boolean;
  /** Each row comes from one row of its first input, or of any input of a union, whatever the other rows are. */
  readonly rowWise: boolean;
  /** Its output has its inputs' columns, without its naming them. */
  readonly passesColumns: boolean;
  /** Its rows come in the order of its input's. */
  readonly keepsOrder: boolean;
  /** The size of its input says nothing of the size of its output, or of the time that it takes. */
  readonly unknownSize: boolean;
  /** Its set of rows does not depend on the order of its input. Its expressions still may. */
  readonly ignoresOrder: boolean;
}

type Definition<Node> = { readonly [Name in keyof Properties]: Fact<Node> } & {
  inputs(node: Node): readonly LogicalPlan[];
  withInputs(node: Node, inputs: readonly LogicalPlan[]): Node;
  output(node: Node): readonly Attribute[];
  /** All that it reads of its inputs, beside the columns that it passes on. */
  reads(node: Node): readonly Expression[];
};

const LEAF = {
  inputs: (): LogicalPlan[] => [],
  withInputs: <Node>(node: Node): Node => node,
  output: ({ columns }: { columns: readonly Attribute[] }): readonly Attribute[] => columns,
  reads: (): Expression[] => [],
};

const UNARY = {
  inputs: ({ input }: { input: LogicalPlan }): LogicalPlan[] => [input],
  withInputs: <Node>(node: Node, [input]: readonly LogicalPlan[]): Node => ({ ...node, input }),
  output: ({ input }: { input: LogicalPlan }): readonly Attribute[] => input.output,
};

type Assigning = { readonly assignments: readonly Assignment[] };

const assigned = ({ assignments }: Assigning): Attribute[] => assignments.map(({ attribute }) => attribute);
const computed = ({ assignments }: Assigning): Expression[] => assignments.map(({ expression }) => expression);
const sortKeys = (order: readonly Ordering[]): Expression[] => order.map(({ expression }) => expression);
const plansOf = (inputs: readonly { plan: LogicalPlan }[]): LogicalPlan[] => inputs.map(({ plan }) => plan);
const columnsOf = (inputs: readonly { columns: readonly Attribute[] }[]): Expression[] =>
  inputs.flatMap(({ columns }) => columns.map(ref));
const withPlans = <Input>(inputs: readonly Input[], plans: readonly LogicalPlan[]): Input[] =>
  inputs.map((input, at) => ({ ...input, plan: plans[at] }));

const SOURCE = {
  passesColumns: false,
  shuffles: false,
  rowWise: false,
  keepsOrder: false,
  unknownSize: false,
  ignoresOrder: true,
};
const STREAMING = {
  passesColumns: true,
  shuffles: false,
  rowWise: true,
  keepsOrder: true,
  unknownSize: false,
  ignoresOrder: true,
};
const BLOCKING = {
  passesColumns: true,
  shuffles: true,
  rowWise: false,
  keepsOrder: false,
  unknownSize: false,
  ignoresOrder: true,
};

/** A new operator does not compile until it has its entry here. */
const OPERATORS: { readonly [Kind in Operation["kind"]]: Definition<OperationOf<Kind>> } = {
  scan: {
    ...LEAF,
    ...SOURCE,
    // Text is parsed by one thread, in order.
    ignoresOrder: ({ source }) => source.kind === "table" || source.format === "parquet",
  },
  values: { ...LEAF, ...SOURCE },
  project: { ...UNARY, ...STREAMING, passesColumns: false, output: assigned, reads: computed },
  unnest: { ...UNARY, ...STREAMING, passesColumns: false, unknownSize: true, output: assigned, reads: computed },
  filter: { ...UNARY, ...STREAMING, reads: ({ conditions }) => conditions },
  reject: {
    ...UNARY,
    ...STREAMING,
    // It warns of the first rows that it drops.
    ignoresOrder: false,
    reads: ({ rules, warn, line }) => [
      ...rules.map(({ condition }) => condition),
      ...(warn ? [warn] : []),
      ...(line ? [ref(line)] : []),
    ],
  },
  // It shows the first rows that fail.
  check: {
    ...UNARY,
    ...STREAMING,
    ignoresOrder: ({ check }) => check.kind === "rowCount",
    reads: ({ condition }) => [condition],
  },
  count: { ...UNARY, ...STREAMING, reads: () => [] },
  union: {
    ...STREAMING,
    passesColumns: false,
    keepsOrder: false,
    inputs: ({ branches }) => plansOf(branches),
    withInputs: (node, plans) => ({ ...node, branches: withPlans(node.branches, plans) }),
    output: ({ columns }) => columns,
    reads: ({ branches }) => columnsOf(branches),
  },
  aggregate: {
    ...UNARY,
    ...BLOCKING,
    passesColumns: false,
    output: (node) => [...node.keys, ...(node.groupingSets ? [node.groupingSets.id] : []), ...assigned(node)],
    reads: (node) => [...node.keys.map(ref), ...computed(node)],
  },
  join: {
    ...BLOCKING,
    rowWise: ({ type }) => type !== "full",
    // Of right rows that tie, it takes any.
    ignoresOrder: ({ asOf }) => asOf === undefined,
    inputs: ({ left, right }) => [left, right],
    withInputs: (node, [left, right]) => ({ ...node, left: assertDefined(left), right: assertDefined(right) }),
    output: ({ type, left, right, mark }) =>
      ["inner", "left", "full"].includes(type)
        ? [...left.output, ...right.output]
        : [...left.output, ...(mark ? [mark] : [])],
    reads: ({ keys, conditions, asOf }) => [
      ...keys.flatMap(({ left, right }) => [ref(left), ref(right)]),
      ...conditions,
      ...(asOf ? [asOf] : []),
    ],
  },
  window: {
    ...UNARY,
    ...BLOCKING,
    ignoresOrder: false,
    output: (node) => [...node.input.output, ...assigned(node)],
    reads: (node) => [...node.keys.map(ref), ...computed(node)],
  },
  sort: {
    ...UNARY,
    ...BLOCKING,
    inputs: ({ input, sample }) => (sample ? [input, sample.plan] : [input]),
    withInputs: (node, [input, plan]) => ({
      ...node,
      input: assertDefined(input),
      sample: node.sample && plan && { ...node.sample, plan },
    }),
    reads: ({ order, sample }) => [...sortKeys(order), ...columnsOf(sample ? [sample] : [])],
  },
  limit: { ...UNARY, ...BLOCKING, keepsOrder: true, reads: ({ order }) => sortKeys(order) },
  repartition: { ...UNARY, ...BLOCKING, rowWise: true, ignoresOrder: false, reads: ({ keys }) => keys.map(ref) },
  udf: {
    passesColumns: false,
    shuffles: ({ groups }) => groups !== undefined,
    rowWise: false,
    keepsOrder: false,
    unknownSize: true,
    ignoresOrder: false,
    inputs: ({ input, broadcast }) => [input, ...plansOf(broadcast)],
    withInputs: (node, [input, ...plans]) => ({
      ...node,
      input: assertDefined(input),
      broadcast: withPlans(node.broadcast, plans),
    }),
    output: ({ columns }) => columns,
    reads: ({ reads, groups, broadcast }) => [
      ...reads.map(ref),
      ...sortKeys(groups?.order ?? []),
      ...columnsOf(broadcast),
    ],
  },
  sql: {
    passesColumns: false,
    shuffles: ({ rowWise }) => !rowWise,
    rowWise: false,
    keepsOrder: false,
    unknownSize: true,
    ignoresOrder: false,
    inputs: ({ tables }) => plansOf(tables),
    withInputs: (node, plans) => ({ ...node, tables: withPlans(node.tables, plans) }),
    output: ({ columns }) => columns,
    reads: ({ tables }) => columnsOf(tables),
  },
  deliver: { ...UNARY, ...STREAMING, output: () => [], reads: ({ columns }) => columns.map(ref) },
  write: { ...UNARY, ...STREAMING, output: () => [], reads: ({ columns }) => columns.map(ref) },
};

function definitionOf<Node extends Operation>(node: Node): Definition<Node> {
  return OPERATORS[node.kind] as unknown as Definition<Node>;
}

export function has(node: Operation, property: keyof Properties): boolean {
  const fact = definitionOf(node)[property];
  return typeof fact === "function" ? fact(node) : fact;
}

export function inputsOf(node: Operation): readonly LogicalPlan[] {
  return definitionOf(node).inputs(node);
}

export function expressionsOf(node: Operation): readonly Expression[] {
  return definitionOf(node).reads(node);
}

/** Works out an operation's output. */
export function planOf<Node extends Operation>(node: Node): Node & { readonly output: readonly Attribute[] } {
  return { ...node, output: definitionOf(node).output(node) };
}

/** The node itself, if these are its inputs already. */
export function withInputs(node: LogicalPlan, inputs: readonly LogicalPlan[]): LogicalPlan {
  const isSame = inputsOf(node).every((input, at) => input === inputs[at]);
  return isSame ? node : planOf(definitionOf(node).withInputs(node, inputs));
}
