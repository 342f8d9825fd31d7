import { isOneOf, nameIn, skip, type Token, tokenize } from "./tokens.js";

/** At the start of a query, each is followed by a table. */
const QUERIES_OF_TABLE = ["TABLE", "DESCRIBE", "SUMMARIZE", "PIVOT", "UNPIVOT", "PIVOT_WIDER", "PIVOT_LONGER"];
const ENDS_FROM = [
  "SELECT",
  "WHERE",
  "GROUP",
  "HAVING",
  "WINDOW",
  "QUALIFY",
  "ORDER",
  "LIMIT",
  "SET",
  "WHEN",
  "VALUES",
];
/** Their arguments may be set apart by FROM. */
const KEYWORD_FUNCTIONS = ["EXTRACT", "SUBSTRING", "TRIM", "OVERLAY"];

/**
 * The tables that some SQL reads, in lower case, without those that its WITH clauses define. It goes by the tokens, so
 * that it needs no database and no table has to exist.
 */
export function tablesNamedIn(sql: string): Set<string> {
  const found = new Set<string>();
  collect(tokenize(sql), { hidden: new Set(), startsWithTable: false, mayHaveFrom: true }, found);
  return found;
}

interface Bracket {
  /** The common table expressions in scope. */
  readonly hidden: ReadonlySet<string>;
  readonly startsWithTable: boolean;
  readonly mayHaveFrom: boolean;
}

function collect(tokens: readonly Token[], bracket: Bracket, found: Set<string>): void {
  const hidden = new Set(bracket.hidden);
  let expectsTable = bracket.startsWithTable;
  let inFrom = expectsTable;
  let inWith = false;
  let defined: string | undefined;
  for (let at = 0; at < tokens.length; at = skip(tokens, at)) {
    const [before, token, next] = [tokens[at - 1], tokens[at], tokens[at + 1]];
    const name = nameIn(token)?.toLowerCase();
    const wasExpected = expectsTable;
    expectsTable = false;
    if (isOneOf(token, "(", "[", "{")) {
      const inside = tokens.slice(at + 1, skip(tokens, at) - 1);
      const mayHaveFrom = !isOneOf(before, ...KEYWORD_FUNCTIONS);
      if (isOneOf(before, "ONLY_NEW"))
        collect(inside.slice(0, 1), { hidden, startsWithTable: true, mayHaveFrom }, found);
      else collect(inside, { hidden, startsWithTable: wasExpected, mayHaveFrom }, found);
      if (defined && isOneOf(before, "AS", "MATERIALIZED")) {
        hidden.add(defined);
        inWith = isOneOf(tokens[skip(tokens, at)], ",");
        defined = undefined;
      }
    } else if (isOneOf(before, ".")) continue;
    else if (isOneOf(token, "WITH") && !isOneOf(next, "ORDINALITY", "TIME")) [inWith, inFrom] = [true, false];
    else if (inWith) {
      if (!isOneOf(token, "RECURSIVE")) defined ??= name;
      if (defined && isOneOf(before, "RECURSIVE")) hidden.add(defined);
    } else if (isOneOf(token, "FROM")) {
      const isOperator = isOneOf(before, "DISTINCT") && isOneOf(tokens[at - 2], "IS", "NOT");
      if (bracket.mayHaveFrom && !isOperator) expectsTable = inFrom = true;
    } else if (isOneOf(token, ...ENDS_FROM)) inFrom = false;
    else if (isOneOf(token, "JOIN", "REFERENCES", "LATERAL")) expectsTable = true;
    else if (isOneOf(token, ...QUERIES_OF_TABLE) && (wasExpected ? at === 0 : !inFrom))
      [expectsTable, inFrom] = [true, false];
    else if (isOneOf(token, ",")) expectsTable = inFrom;
    else if (wasExpected && name !== undefined && !hidden.has(name)) {
      if (!isOneOf(next, "(", ".") || isOneOf(before, "REFERENCES")) found.add(name);
    }
  }
}

export function callsOnlyNew(sql: string): boolean {
  return tokenize(sql).some((token, at, all) => isOneOf(token, "ONLY_NEW") && isOneOf(all[at + 1], "("));
}
