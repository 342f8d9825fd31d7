import { literal } from "../sql/text.js";
import { applyEdits, isOneOf, seek, type Token } from "../sql/tokens.js";
import { tokensOf } from "./read-script.js";
import { errorAt, originsIn, type ScriptSource } from "./source.js";

export interface Parameter {
  /** As it is first spelled: like other names, it matches in any letter case. */
  readonly name: string;
  /** It is a whole path for `read_files`, and so is made absolute, and uploaded for a stack. */
  readonly isPath: boolean;
}

export function parametersOf(script: ScriptSource): Parameter[] {
  const tokens = tokensOf(script);
  const paths = new Set(pathsIn(tokens));
  const found = new Map<string, Parameter>();
  for (const token of tokens.filter(({ kind }) => kind === "parameter")) {
    const known = found.get(token.text.toLowerCase());
    const isPath = paths.has(token) || known?.isPath === true;
    found.set(token.text.toLowerCase(), { name: known?.name ?? token.text.slice(1), isPath });
  }
  return [...found.values()];
}

/** Only a parameter can be replaced by the address of an upload. */
export function refuseLocalPaths(script: ScriptSource): void {
  const local = pathsIn(tokensOf(script)).find(({ kind, text }) => kind === "string" && !text.includes("s3://"));
  if (!local) return;
  const advice = "To have it uploaded, make it a parameter: read_files($input)";
  throw errorAt(originsIn(script)(local.start), `a stack cannot read the local path ${local.text}. ${advice}`);
}

/** Replaces the paths that are written out in the script's calls of `read_files`. */
export function withPaths<Script extends ScriptSource>(script: Script, replace: (path: string) => string): Script {
  const edits = pathsIn(tokensOf(script))
    .filter(({ text }) => text.startsWith("'"))
    .map((token) => ({ ...token, text: literal(replace(token.text.slice(1, -1).replaceAll("''", "'"))) }));
  return { ...script, text: applyEdits(script.text, edits) };
}

function pathsIn(tokens: readonly Token[]): Token[] {
  return tokens.flatMap((token, at) => (isOneOf(token, "READ_FILES") ? wholePaths(tokens, at + 2) : []));
}

/** The tokens that are all of the argument at `start`, or all of an item of it. */
function wholePaths(tokens: readonly Token[], start: number): Token[] {
  const argument = tokens.slice(start, seek(tokens, start, ","));
  if (!isOneOf(argument[0], "[")) return argument.length === 1 ? argument : [];
  return argument.filter((_, at) => isOneOf(argument[at - 1], "[", ",") && isOneOf(argument[at + 1], "]", ","));
}
