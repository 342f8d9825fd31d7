export interface Import {
  readonly from: string;
  readonly to: string;
}

/** For each file or folder, the siblings that it imports from, each with one import that shows it. */
type Graph = Map<string, Map<string, Import>>;

/**
 * Finds cycles among the entries of each folder, where a subfolder stands for all that it holds.
 * Any cycle of files is one of these, in the deepest folder that holds them all.
 */
export function cycleFaults(imports: readonly Import[]): string[] {
  const graph = siblingGraph(imports);
  const faults: string[] = [];
  const visited = new Set<string>();
  const path: string[] = [];
  const visit = (entry: string): void => {
    if (path.includes(entry)) faults.push(describe([...path.slice(path.indexOf(entry)), entry], graph));
    if (visited.has(entry)) return;
    visited.add(entry);
    path.push(entry);
    for (const next of graph.get(entry)?.keys() ?? []) visit(next);
    path.pop();
  };
  for (const entry of graph.keys()) visit(entry);
  return faults;
}

/** An import of a/c/y.ts by a/b/x.ts is an edge from a/b to a/c. */
function siblingGraph(imports: readonly Import[]): Graph {
  const graph: Graph = new Map();
  for (const edge of imports) {
    const [from, to] = [edge.from.split("/"), edge.to.split("/")];
    const depth = from.findIndex((name, at) => name !== to[at]) + 1 || from.length;
    const [source, target] = [from.slice(0, depth).join("/"), to.slice(0, depth).join("/")];
    graph.set(source, (graph.get(source) ?? new Map<string, Import>()).set(target, edge));
  }
  return graph;
}

function describe(cycle: readonly string[], graph: Graph): string {
  const edges = cycle.flatMap((entry, at) => graph.get(entry)?.get(cycle[at + 1] ?? "") ?? []);
  return [`import cycle: ${cycle.join(" -> ")}`, ...edges.map(({ from, to }) => `  ${from} imports ${to}`)].join("\n");
}
