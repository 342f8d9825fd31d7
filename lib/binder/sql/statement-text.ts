import { assertDefined } from "../../base/collections.js";
import { HIDDEN } from "../../sql/schema.js";
import { SqlError } from "../../sql/syntax.js";
import { isOneOf, skip, type Token, tokenize } from "../../sql/tokens.js";
import { type OnlyNewCall, onlyNewAt } from "./only-new.js";
import { type VersionReference, versionAt } from "./versions.js";

/** The SQL to put for each `$name`, by that name in lower case. */
export type Spellings = ReadonlyMap<string, string>;

export interface FilesCall {
  /** Stands in the text in its place. */
  readonly name: string;
  readonly text: string;
}

/** A statement as DuckDB can check it: with values for its parameters, and a name for each `read_files`, `only_new` and `AT`. */
export class StatementText {
  text = "";
  readonly filesCalls: FilesCall[] = [];
  readonly versions: (VersionReference & { readonly name: string })[] = [];
  readonly onlyNewCalls: (OnlyNewCall & { readonly name: string })[] = [];
  /** From each of these offsets in `text` on, where it stands in the original. */
  private readonly anchors: (readonly [own: number, original: number])[] = [[0, 0]];

  constructor(original: string, spellings: Spellings) {
    const tokens = tokenize(original);
    const spelled = (token: Token, at: number): string => {
      if (token.kind !== "parameter") return token.text;
      const value = spellings.get(token.text.slice(1).toLowerCase());
      if (value === undefined) throw new SqlError(`${token.text} has no value`, token.start);
      return /^\d+$/.test(value) && mayBePosition(tokens, at) ? ` (${value} + 0) ` : ` ${value} `;
    };
    let copied = 0;
    const put = (start: number, end: number, replacement: string): void => {
      this.text += original.slice(copied, start) + replacement;
      this.anchors.push([this.text.length, end]);
      copied = end;
    };
    const last = tokens.findLastIndex((token) => !isOneOf(token, ";"));
    for (const [at, token] of tokens.entries()) {
      if (token.start < copied) continue;
      const call =
        isOneOf(token, "READ_FILES") && isOneOf(tokens[at + 1], "(") ? tokens.slice(at, skip(tokens, at + 1)) : [];
      const version = versionAt(tokens, at);
      const onlyNew = onlyNewAt(tokens, at);
      if (onlyNew) {
        const name = `${HIDDEN}new${this.onlyNewCalls.length}`;
        this.onlyNewCalls.push({ ...onlyNew, name });
        put(token.start, onlyNew.end, name);
      } else if (version) {
        const name = `${HIDDEN}version${this.versions.length}`;
        const { table, unit, alias, value, end } = version;
        const parts = value.map((part, n) => (part.start > (value[n - 1] ?? part).end ? " " : "") + spelled(part, at));
        this.versions.push({ name, table, unit, value: parts.join("") });
        put(token.start, end, alias === undefined ? name : `${name} AS ${alias}`);
      } else if (isOneOf(call.at(-1), ")")) {
        const name = `${HIDDEN}files${this.filesCalls.length}`;
        const parts = call.map(
          (part, n) => (part.start > (call[n - 1] ?? part).end ? " " : "") + spelled(part, at + n),
        );
        this.filesCalls.push({ name, text: parts.join("") });
        put(token.start, assertDefined(call.at(-1)).end, name);
      } else if (at > last) put(token.start, token.end, " ");
      else if (token.kind === "parameter") put(token.start, token.end, spelled(token, at));
    }
    this.text += original.slice(copied);
  }

  originalOffset(offset: number): number {
    const [own, original] = this.anchors.findLast(([start]) => start <= offset) ?? [offset, 0];
    return original + offset - own;
  }
}

/** In `ORDER BY 2`, `GROUP BY 2` and `DISTINCT ON (2)` a bare number would mean a column. */
function mayBePosition(tokens: readonly Token[], at: number): boolean {
  if (!isOneOf(tokens[at - 1], "BY", ",", "(")) return false;
  const clause = tokens.findLast((token, index) => index < at && isOneOf(token, "BY", "ON", "SELECT", "FROM", "WHERE"));
  return isOneOf(clause, "BY", "ON");
}
