/** A word, number or sign of SQL, as DuckDB's scanner would cut it. Comments and white space make none. */
export interface Token {
  /** `quoted` is a name in double quotes. `unclosed` opens a text, name or comment that never ends, and comes last. */
  readonly kind: "word" | "quoted" | "string" | "number" | "parameter" | "sign" | "unclosed";
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

const LETTER = String.raw`(?:[A-Za-z_]|[^\s\0-\x7f])`;
const NAME = String.raw`${LETTER}(?:${LETTER}|\d)*`;

const PATTERNS: readonly (readonly [Token["kind"] | "blank", RegExp])[] = [
  ["blank", /\s+|--[^\r\n]*/y],
  ["string", /[eE]'[^'\\]*(?:(?:''|\\.)[^'\\]*)*'(?!')|'[^']*(?:''[^']*)*'(?!')/sy],
  ["quoted", /"[^"]*(?:""[^"]*)*"(?!")/y],
  ["string", new RegExp(String.raw`(\$(?:${NAME})?\$).*?\1`, "sy")],
  ["unclosed", new RegExp(String.raw`[eE]?'|"|\/\*|\$(?:${NAME})?\$`, "y")],
  ["parameter", new RegExp(String.raw`\$(?:${NAME}|\d+)|\?`, "y")],
  ["word", new RegExp(String.raw`${LETTER}(?:${LETTER}|[\d$])*`, "y")],
  ["number", /(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][+-]?\d+)?/y],
  ["sign", /::|:=|<=>|./sy],
];

export function tokenize(sql: string): Token[] {
  const tokens: Token[] = [];
  for (let start = 0; start < sql.length && tokens.at(-1)?.kind !== "unclosed"; ) {
    const { kind, end } = scan(sql, start);
    if (kind !== "blank") tokens.push({ kind, text: sql.slice(start, end), start, end });
    start = end;
  }
  return tokens;
}

function scan(sql: string, start: number): { kind: Token["kind"] | "blank"; end: number } {
  const commentEnd = sql.startsWith("/*", start) ? endOfComment(sql, start) : undefined;
  if (commentEnd !== undefined) return { kind: "blank", end: commentEnd };
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = start;
    if (pattern.test(sql)) return { kind, end: pattern.lastIndex };
  }
  throw new Error("the last pattern matches any character");
}

/** Comments nest. */
function endOfComment(sql: string, start: number): number | undefined {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = start;
  let depth = 0;
  for (let mark = marks.exec(sql); mark; mark = marks.exec(sql)) {
    depth += mark[0] === "/*" ? 1 : -1;
    if (depth === 0) return marks.lastIndex;
  }
  return undefined;
}

/** Whether it is one of these keywords, given in capitals, or signs. */
export function isOneOf(token: Token | undefined, ...texts: readonly string[]): boolean {
  return (token?.kind === "word" || token?.kind === "sign") && texts.includes(token.text.toUpperCase());
}

/** The name that a word or a quoted name spells. */
export function nameIn(token: Token | undefined): string | undefined {
  if (token?.kind === "quoted") return token.text.slice(1, -1).replaceAll('""', '"');
  return token?.kind === "word" ? token.text : undefined;
}

/** The index of the token after the one at `at` or, if that opens a bracket, after the one that closes it. */
export function skip(tokens: readonly Token[], at: number): number {
  let next = at;
  let depth = 0;
  do {
    if (isOneOf(tokens[next], "(", "[", "{")) depth++;
    if (isOneOf(tokens[next], ")", "]", "}")) depth--;
    next++;
  } while (depth > 0 && next < tokens.length);
  return next;
}

/** The index of the first of these, from `from` on and outside any further brackets. Else that of the enclosing end. */
export function seek(tokens: readonly Token[], from: number, ...texts: readonly string[]): number {
  let at = from;
  while (at < tokens.length && !isOneOf(tokens[at], ")", "]", "}", ...texts)) at = skip(tokens, at);
  return at;
}

/** Cuts at the commas outside brackets. A comma at the end is allowed. */
export function splitAtCommas(tokens: readonly Token[]): Token[][] {
  const items: Token[][] = [];
  for (let at = 0; at < tokens.length; ) {
    const end = seek(tokens, at, ",");
    items.push(tokens.slice(at, end));
    at = end + 1;
  }
  return items;
}

/** The text from the first of some tokens to the last. */
export function textOf(sql: string, tokens: readonly Token[]): string {
  return sql.slice(tokens[0]?.start ?? 0, tokens.at(-1)?.end ?? 0);
}

export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** The edits are in order, and do not overlap. */
export function applyEdits(sql: string, edits: readonly Edit[]): string {
  const parts = edits.map((edit, at) => sql.slice(edits[at - 1]?.end ?? 0, edit.start) + edit.text);
  return parts.join("") + sql.slice(edits.at(-1)?.end ?? 0);
}
