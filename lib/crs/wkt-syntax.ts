import { JobError } from "../base/errors.js";
import { excerpt } from "../base/words.js";

/** `KEYWORD["text", 1, word, CHILD[...]]` */
export interface WktNode {
  readonly keyword: string;
  readonly values: readonly (string | number)[];
  readonly children: readonly WktNode[];
}

const TOKEN = /\s*("(?:[^"]|"")*"|[[\](),]|[^\s"[\](),]+)/y;
const DEEPEST = 16;

export function parseWkt(text: string): WktNode {
  const tokens = tokensOf(text.trim());
  let at = 0;
  const fail = (expected: string): never => {
    throw new JobError(
      `its WKT has ${at < tokens.length ? excerpt(tokens[at] ?? "") : "ended"} where ${expected} is due`,
    );
  };
  const opensAt = (index: number): boolean => tokens[index] === "[" || tokens[index] === "(";
  const node = (depth: number): WktNode => {
    if (!opensAt(at + 1) || depth > DEEPEST) fail("a keyword with brackets");
    const keyword = String(tokens[at++]).toUpperCase();
    const values: (string | number)[] = [];
    const children: WktNode[] = [];
    do {
      const token = tokens[++at];
      if (token === undefined || /^[[\](),]/.test(token)) return fail("a value");
      if (opensAt(at + 1)) children.push(node(depth + 1));
      else values.push(literalOf(tokens[at++] as string));
    } while (tokens[at] === ",");
    if (tokens[at] !== "]" && tokens[at] !== ")") fail("a comma or a closing bracket");
    at++;
    return { keyword, values, children };
  };
  const root = node(0);
  // Esri puts a vertical CRS after a comma.
  if (at < tokens.length && tokens[at] !== ",") fail("the end");
  return root;
}

function tokensOf(text: string): string[] {
  const tokens: string[] = [];
  for (TOKEN.lastIndex = 0; TOKEN.lastIndex < text.length; ) {
    const token = TOKEN.exec(text)?.[1];
    if (token === undefined) throw new JobError("its WKT has a quote that is not closed");
    tokens.push(token);
  }
  return tokens;
}

function literalOf(token: string): string | number {
  if (token.startsWith('"')) return token.slice(1, -1).replaceAll('""', '"');
  return Number.isFinite(Number(token)) ? Number(token) : token;
}

export function child(node: WktNode | undefined, ...keywords: string[]): WktNode | undefined {
  return node?.children.find(({ keyword }) => keywords.includes(keyword));
}

export function requireChild(node: WktNode, ...keywords: string[]): WktNode {
  const found = child(node, ...keywords);
  if (!found) throw new JobError(`its ${node.keyword} has no ${keywords[0]}`);
  return found;
}

export function numberAt({ keyword, values }: WktNode, index: number): number {
  const value = values[index];
  if (typeof value !== "number") throw new JobError(`its ${keyword} lacks a number`);
  return value;
}
