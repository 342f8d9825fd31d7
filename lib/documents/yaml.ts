import { isAlias, isMap, isScalar, isSeq, type Node, parseDocument, visit } from "yaml";
import { type DocumentNode, MAX_DEPTH, type Places } from "./node.js";

/** Nested aliases can expand a short file to billions of nodes. */
const MAX_NODES = 200_000;

/** The library's messages for these errors quote the text, which may be a password. */
const QUOTES_NEEDED = /^(BAD_(ALIAS|SCALAR_START|DQ_ESCAPE|DIRECTIVE|PROP_ORDER)|TAG_RESOLVE_FAILED|UNEXPECTED_TOKEN)$/;
const UNEXPECTED = "unexpected text. Check the indentation, and put a value with special characters in single quotes";

/** Every scalar stays text, so `007`, `no` and `2014-08-01` are what they look like. */
export function parseYaml(text: string, places: Places): DocumentNode {
  const document = parseDocument(text.replace(/\r(?!\n)/g, "\n"), {
    schema: "failsafe",
    prettyErrors: false,
    uniqueKeys: false,
  });
  const [fault] = [...document.errors, ...document.warnings];
  if (fault)
    throw places.mistake(
      fault.pos[0],
      `it is not valid YAML: ${QUOTES_NEEDED.test(fault.code) ? UNEXPECTED : fault.message}`,
    );

  const anchors = new Map<string, Node>();
  const targets = new Map<Node, Node | undefined>();
  visit(document, {
    Node(_, node) {
      if (isAlias(node)) targets.set(node, anchors.get(node.source));
      else if (node.anchor) anchors.set(node.anchor, node);
    },
  });

  let nodes = 0;
  function convert(given: unknown, name: string | undefined, offset: number, depth: number): DocumentNode {
    const node = isAlias(given) ? targets.get(given) : given;
    if (isAlias(given) && !node) throw places.mistake(offset, `it is not valid YAML: ${UNEXPECTED}`);
    if (++nodes > MAX_NODES || depth > MAX_DEPTH)
      throw places.mistake(offset, "it is nested too deeply, or its aliases stand for too much");
    const own = { name, ...places.at(offset) };
    const startOf = (part: unknown): number => (part as Node | null)?.range?.[0] ?? offset;
    if (isSeq(node))
      return { ...own, children: node.items.map((item) => convert(item, undefined, startOf(item), depth + 1)) };
    if (isMap(node)) {
      const entries = node.items.map(({ key, value }) =>
        convert(value, isScalar(key) ? String(key.value) : "?", startOf(key), depth + 1),
      );
      return { ...own, children: withMerged(entries) };
    }
    const isEmpty = !isScalar(node) || (node.type === "PLAIN" && node.source === "");
    return { ...own, text: isEmpty ? undefined : String(node.value), children: [] };
  }
  return convert(document.contents, undefined, 0, 0);
}

/** `<<: *other` brings the entries that a mapping does not have itself. */
function withMerged(entries: readonly DocumentNode[]): DocumentNode[] {
  const own = entries.filter(({ name }) => name !== "<<");
  const names = new Set(own.map(({ name }) => name));
  const merged = entries.flatMap(({ name, children }) => (name === "<<" ? children : []));
  return [...own, ...merged.filter(({ name }) => !names.has(name))];
}
