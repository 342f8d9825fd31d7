import { JobError } from "../../base/errors.js";
import type { Database } from "../../sql/database.js";
import { isOneOf, nameIn, skip, type Token } from "../../sql/tokens.js";
import type { AsOf } from "../../tables/manifest.js";

/** `table AT (unit => value)` */
export interface VersionReference {
  readonly table: string;
  readonly unit: "VERSION" | "TIMESTAMP";
  /** SQL. */
  readonly value: string;
}

interface Found extends Omit<VersionReference, "value"> {
  readonly value: readonly Token[];
  /** As it is to be spelled. Absent if one follows. */
  readonly alias?: string;
  readonly end: number;
}

/** The reference that starts at a token, if one does: `name [[AS] alias] AT (VERSION => …)`. */
export function versionAt(tokens: readonly Token[], start: number): Found | undefined {
  const table = nameIn(tokens[start])?.toLowerCase();
  if (table === undefined || !isOneOf(tokens[start - 1], "FROM", "JOIN", "USING", ",", "(")) return undefined;
  if (isOneOf(tokens[start], "FROM")) return undefined;
  const at = start + (isOneOf(tokens[start + 1], "AT") ? 1 : isOneOf(tokens[start + 1], "AS") ? 3 : 2);
  const unit = (["VERSION", "TIMESTAMP"] as const).find((own) => isOneOf(tokens[at + 2], own));
  if (!unit || !["AT", "(", unit, "=", ">"].every((text, n) => isOneOf(tokens[at + n], text))) return undefined;
  const after = skip(tokens, at + 1);
  const [alias, close] = [tokens[at - 1], tokens[after - 1]];
  if (!close || !isOneOf(close, ")") || nameIn(alias) === undefined) return undefined;
  const value = tokens.slice(at + 5, after - 1);
  return { table, unit, value, alias: isOneOf(tokens[after], "AS") ? undefined : alias?.text, end: close.end };
}

export async function asOf({ unit, value }: VersionReference, database: Database): Promise<AsOf> {
  const sql = unit === "VERSION" ? `(${value})` : `epoch_ms(CAST(${value} AS TIMESTAMPTZ))`;
  const number = await database.value<number | null>(`SELECT CAST(${sql} AS DOUBLE)`);
  if (!Number.isInteger(number)) throw new JobError(`${value.trim()} is not a ${unit.toLowerCase()}`);
  return unit === "VERSION" ? { version: Number(number) } : { time: Number(number) };
}
