import { unique } from "../base/collections.js";
import { messageOf } from "../base/errors.js";
import type { TextOrigin } from "../plan/unresolved.js";
import { isOneOf, nameIn, seek, splitAtCommas, type Token, textOf, tokenize } from "../sql/tokens.js";
import { requireTableName } from "../tables/layout.js";
import { errorAt } from "./source.js";
import type { QueryText } from "./statements.js";

/** Steps through the tokens of one statement. */
export class Cursor {
  at = 0;

  constructor(
    readonly script: string,
    readonly tokens: readonly Token[],
    private readonly originAt: (offset: number) => TextOrigin,
  ) {}

  get next(): Token | undefined {
    return this.tokens[this.at];
  }

  /** With no token, that of the statement's end. */
  originOf(token: Token | undefined): TextOrigin {
    return this.originAt(token?.start ?? this.tokens.at(-1)?.end ?? 0);
  }

  fail(problem: string, token: Token | undefined = this.next): never {
    throw errorAt(this.originOf(token), problem);
  }

  expected(what: string, token: Token | undefined = this.next): never {
    const where = token ? `"${token.text.slice(0, 40)}"` : "the end of the statement";
    this.fail(`syntax error at ${where}: expected ${what}`, token);
  }

  sees(...words: readonly string[]): boolean {
    return words.every((word, ahead) => isOneOf(this.tokens[this.at + ahead], word));
  }

  /** Steps over these keywords or signs, if they come next. */
  take(...words: readonly string[]): boolean {
    if (!this.sees(...words)) return false;
    this.at += words.length;
    return true;
  }

  /** In lower case. A temporary table or view may have a name that the lake would refuse. */
  tableName({ inLake }: { readonly inLake: boolean }): string {
    const token = this.next;
    if (this.sees("`")) this.fail('names are quoted as "name", and not in backticks');
    const name = nameIn(token)?.toLowerCase() ?? this.expected("a name");
    this.at++;
    if (this.sees(".")) this.fail(`a lake has no schemas or databases: leave out "${name}."`, token);
    try {
      return inLake ? requireTableName(name) : name;
    } catch (error) {
      this.fail(messageOf(error), token);
    }
  }

  /** The items of a list in brackets. */
  list(): Token[][] {
    const open = this.next;
    if (!this.take("(")) this.expected("a list in brackets");
    const close = seek(this.tokens, this.at);
    if (!isOneOf(this.tokens[close], ")")) this.fail("this bracket is never closed", open);
    const items = splitAtCommas(this.tokens.slice(this.at, close));
    if (items.length === 0 || items.some((item) => item.length === 0)) this.fail("this list lacks a name", open);
    this.at = close + 1;
    return items;
  }

  /** The column that each item starts with. */
  columnNames(items: readonly (readonly Token[])[]): string[] {
    const seen = new Set<string>();
    return items.map(([token]) => {
      const name = nameIn(token) ?? this.expected("a column's name", token);
      if (seen.size === seen.add(name.toLowerCase()).size) this.fail(`column ${name} is listed twice`, token);
      return name;
    });
  }

  /** The rest of the statement. */
  query(): QueryText {
    if (!startsQuery(this.next)) this.expected("a query");
    return queryText(textOf(this.script, this.tokens.slice(this.at)), this.originOf(this.next));
  }
}

export function startsQuery(token: Token | undefined): boolean {
  const pivots = ["PIVOT", "PIVOT_WIDER", "UNPIVOT", "PIVOT_LONGER"];
  return isOneOf(
    token,
    "SELECT",
    "FROM",
    "WITH",
    "VALUES",
    "TABLE",
    "(",
    "DESCRIBE",
    "DESC",
    "SUMMARIZE",
    "SHOW",
    ...pivots,
  );
}

export function queryText(text: string, origin: TextOrigin): QueryText {
  const tokens = tokenize(text);
  const names = new Set(tokens.flatMap((token) => nameIn(token)?.toLowerCase() ?? []));
  const parameters = unique(tokens.flatMap(({ kind, text }) => (kind === "parameter" ? text.slice(1) : [])));
  return { text, origin, names, parameters };
}
