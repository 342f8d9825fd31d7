import { HIDDEN } from "../../sql/schema.js";
import { SqlError } from "../../sql/syntax.js";
import { literal, type Value } from "../../sql/text.js";

/** Comments, text in any kind of quotes, parameters and words, and else single characters. */
const TOKEN =
  /--[^\n]*|\/\*.*?\*\/|[eE]'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|(\$(?:[A-Za-z_]\w*)?\$).*?\1|\$\w+|[\p{L}_][\p{L}\p{N}_$]*|\S/gsu;

export interface FilesCall {
  /** Stands in the text in its place. */
  readonly name: string;
  readonly text: string;
  readonly offset: number;
}

/** A statement as DuckDB can check it: with values for its parameters, and a name for each call of `read_files`. */
export class StatementText {
  text = "";
  readonly filesCalls: FilesCall[] = [];
  /** From each of these offsets in `text` on, where it stands in the original. */
  private readonly anchors: (readonly [own: number, original: number])[] = [[0, 0]];

  constructor(original: string, params: Readonly<Record<string, Value>> = {}) {
    const tokens = [...original.matchAll(TOKEN)].filter(([token]) => !/^(--|\/\*)/.test(token));
    const spelled = ({ 0: token, index }: RegExpExecArray): string => {
      if (!/^\$\w+$/.test(token)) return token;
      const name = Object.keys(params).find((given) => given.toLowerCase() === token.slice(1).toLowerCase());
      if (name === undefined) throw new SqlError(`${token} has no value`, index);
      return ` ${literal(params[name] ?? null)} `;
    };
    let copied = 0;
    const put = (start: number, end: number, replacement: string): void => {
      this.text += original.slice(copied, start) + replacement;
      this.anchors.push([this.text.length, end]);
      copied = end;
    };
    const last = tokens.findLastIndex(([token]) => token !== ";");
    for (const [at, token] of tokens.entries()) {
      const { 0: word, index } = token;
      if (index < copied) continue;
      const close = word.toLowerCase() === "read_files" ? closingBracket(tokens, at + 1) : undefined;
      if (close !== undefined) {
        const name = `${HIDDEN}files${this.filesCalls.length}`;
        const call = tokens.slice(at, close + 1);
        const text = call
          .map((part, n) => (part.index > endOf(call[n - 1] ?? part) ? " " : "") + spelled(part))
          .join("");
        this.filesCalls.push({ name, text, offset: index });
        put(index, endOf(call.at(-1) ?? token), name);
      } else if (at > last) put(index, endOf(token), " ");
      else if (spelled(token) !== word) put(index, endOf(token), spelled(token));
    }
    this.text += original.slice(copied);
  }

  originalOffset(offset: number): number {
    const [own, original] = this.anchors.findLast(([start]) => start <= offset) ?? [offset, 0];
    return original + offset - own;
  }
}

function endOf({ 0: token, index }: RegExpExecArray): number {
  return index + token.length;
}

function closingBracket(tokens: readonly RegExpExecArray[], open: number): number | undefined {
  if (tokens[open]?.[0] !== "(") return undefined;
  let depth = 0;
  for (let at = open; at < tokens.length; at++) {
    depth += Number(tokens[at]?.[0] === "(") - Number(tokens[at]?.[0] === ")");
    if (depth === 0) return at;
  }
  return undefined;
}
