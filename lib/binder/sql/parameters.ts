import { z } from "zod";
import type { Database } from "../../sql/database.js";
import { literal, type Value } from "../../sql/text.js";
import { type Spellings, StatementText } from "./statement-text.js";

/** As a number is printed, so that `007` and `1e3` stay text. DuckDB keeps up to 38 digits exactly. */
const NUMBER = /^(?=.{1,38}$)-?(0|[1-9]\d*)(\.\d+)?$/;
const DATE = z.iso.date();

export function spellingsOf(params: Readonly<Record<string, Value>> = {}): Spellings {
  return new Map(Object.entries(params).map(([name, value]) => [name.toLowerCase(), literal(value)]));
}

/**
 * Makes a number or a date of each text that spells one, unless the query wants text in its place. As text, `10.4`
 * would be rounded to meet a column of integers. As a number, `123` would equal the text `0123`.
 * The query's tables must be there for DuckDB to see.
 */
export async function inferredSpellings(
  query: string,
  params: Readonly<Record<string, Value>>,
  { connection }: Database,
): Promise<Spellings> {
  const { DuckDBTypeId } = await import("../../sql/duckdb.js");
  const given = spellingsOf(params);
  const typed = new Map(
    Object.entries(params).flatMap(([name, value]) => {
      const spelling = typeof value === "string" && typedSpelling(value);
      return spelling ? [[name.toLowerCase(), spelling] as const] : [];
    }),
  );
  // While one is tried, the others are null, which fits any place.
  const others = [...given, ...[...typed.keys()].map((name) => [name, "(NULL)"] as const)];
  /** Nothing if DuckDB refuses the query. */
  const tryWith = async (name: string, spelling: string): Promise<{ wantsText: boolean } | undefined> => {
    const { text } = new StatementText(query, new Map([...others, [name, spelling]]));
    const prepared = await connection.prepare(text).catch(() => undefined);
    const wantsText = prepared?.parameterCount === 1 && prepared.parameterTypeId(1) === DuckDBTypeId.VARCHAR;
    prepared?.destroySync();
    return prepared && { wantsText };
  };

  const inferred = new Map(given);
  for (const [name, spelling] of typed) {
    if ((await tryWith(name, "$value"))?.wantsText) continue;
    const onlyTextFits = !(await tryWith(name, spelling)) && (await tryWith(name, given.get(name) ?? ""));
    if (!onlyTextFits) inferred.set(name, spelling);
  }
  return inferred;
}

function typedSpelling(text: string): string | undefined {
  if (NUMBER.test(text)) return text.startsWith("-") ? `(${text})` : text;
  return DATE.safeParse(text).success ? `(DATE '${text}')` : undefined;
}
