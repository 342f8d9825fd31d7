/**
 * Every node reachable from the roots, once, each after the nodes that it leads to. Iterative, so a long chain cannot
 * overflow the stack.
 */
export function postOrder<Node>(roots: Iterable<Node>, next: (node: Node) => Iterable<Node>): Node[] {
  const ordered: Node[] = [];
  const seen = new Set<Node>();
  const path: { readonly node?: Node; readonly rest: Iterator<Node> }[] = [{ rest: roots[Symbol.iterator]() }];
  for (let top = path.at(-1); top; top = path.at(-1)) {
    const step = top.rest.next();
    if (step.done) {
      path.pop();
      if (top.node !== undefined) ordered.push(top.node);
    } else if (!seen.has(step.value)) {
      seen.add(step.value);
      path.push({ node: step.value, rest: next(step.value)[Symbol.iterator]() });
    }
  }
  return ordered;
}

/** Some nodes of which each leads to the next, and the last to the first. Undefined if there are none. */
export function findCycle<Node>(roots: Iterable<Node>, next: (node: Node) => Iterable<Node>): Node[] | undefined {
  const acyclic = new Set<Node>();
  const nodes = postOrder(roots, next);
  const onward = (node: Node): Node | undefined => [...next(node)].find((other) => !acyclic.has(other));
  for (const node of nodes) if (onward(node) === undefined) acyclic.add(node);
  const path: Node[] = [];
  for (let node = nodes.findLast((one) => !acyclic.has(one)); node !== undefined; node = onward(node)) {
    if (path.includes(node)) return path.slice(path.indexOf(node));
    path.push(node);
  }
  return undefined;
}
