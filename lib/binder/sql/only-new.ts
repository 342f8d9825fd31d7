import { assertDefined } from "../../base/collections.js";
import { SqlError } from "../../sql/syntax.js";
import { isOneOf, nameIn, skip, type Token } from "../../sql/tokens.js";

export interface OnlyNewCall {
  readonly table: string;
  readonly ignoreChanges: boolean;
}

/** The call that starts at a token, if one does: `only_new(table [, ignore_changes = true])`. */
export function onlyNewAt(tokens: readonly Token[], at: number): (OnlyNewCall & { readonly end: number }) | undefined {
  if (!isOneOf(tokens[at], "ONLY_NEW") || !isOneOf(tokens[at + 1], "(")) return undefined;
  const call = tokens.slice(at, skip(tokens, at + 1));
  const table = nameIn(call[2])?.toLowerCase();
  const rest = call.slice(3).map(({ text }) => text.toLowerCase());
  const option = /^(?:, ignore_changes (?:=|:=|= >) (true|false) )?\)$/.exec(rest.join(" "));
  if (table === undefined || !option) {
    const forms = "write only_new(name), with no quotes, or only_new(name, ignore_changes = true)";
    throw new SqlError(forms, assertDefined(call[0]).start);
  }
  return { table, ignoreChanges: option[1] === "true", end: assertDefined(call.at(-1)).end };
}
