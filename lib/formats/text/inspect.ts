import { basename } from "node:path";
import { JobError } from "../../base/errors.js";
import { formatCount, plainName } from "../../base/words.js";
import { findColumn, LINE, namesOf, repeatedName } from "../../sql/schema.js";
import { duckdbType } from "../../sql/types.js";
import type { Workspace } from "../../storage/workspace.js";
import type { Inspection, ScanFile } from "../format.js";
import { columnName } from "../names.js";
import { encodingNamed } from "../records/encoding.js";
import type { CsvOptions, TextRequest, TextSettings } from "../records/options.js";
import type { TextColumn } from "../values/column.js";
import { requireConvertible } from "../values/conversion.js";
import { type Guess, Guesser, LOCAL_FORMS } from "./guess.js";
import { FILE, MODIFIED } from "./origins.js";
import { EVERYTHING, GLANCE, SAMPLE, type Sample, SHORT_GLANCE, takeSample } from "./sample.js";

type Fixed = Omit<TextColumn, "spelling">;

const MOST_REMARKS = 10;

export async function inspectText(
  files: readonly ScanFile[],
  { columns, types = {}, like = [], ...options }: TextRequest,
  workspace: Workspace,
): Promise<Inspection<TextSettings>> {
  for (const label of [options.encoding, options.fallbackEncoding]) if (label !== undefined) encodingNamed(label);
  const declared = columns !== undefined;
  const given = fixedColumns(columns ?? types).map((column) =>
    declared ? column : { ...column, name: columnName(column.name, options) },
  );
  const positional = namesOf(given.length > 0 ? given : like)
    .map((name) => (declared ? plainName(name) : name))
    .filter((name) => !options.elsewhere?.includes(name));
  const settings: TextSettings = { ...options, declared, positional, columns: [] };

  const [sample, guesses] = declared
    ? await spellingsOf(files, given, settings, workspace)
    : await guessColumns(files, given, like, settings, workspace);
  const found = guesses.map((guess) => guess.column);
  const origin = options.wholeRecords ? [FILE, MODIFIED] : [];
  if (options.orderColumn !== undefined) origin.push({ name: options.orderColumn, type: LINE.type });
  const repeated = repeatedName([...found, ...origin]);
  if (repeated !== undefined) throw new JobError(`two columns would be named ${repeated}, letter case aside`);
  return {
    schema: [...found.map(({ name, type }) => ({ name, type })), ...origin, LINE],
    settings: { ...settings, columns: found },
    metadata: sample.metadata,
    notes: [...remarksOn(sample.notes), ...guesses.flatMap((guess) => guess.notes)],
    warnings: [...remarksOn(sample.warnings), ...guesses.flatMap((guess) => guess.warnings)],
  };
}

function fixedColumns(columns: CsvOptions["columns"]): Fixed[] {
  return Object.entries(columns).map(([name, declared]) => {
    const { type, ...manner } = typeof declared === "string" ? { type: declared } : declared;
    return { name, type: requireConvertible(duckdbType(type)), ...manner };
  });
}

/**
 * A small sample refuses a wrong layout before any worker starts. Only numbers or dates in a local form need a larger
 * one.
 */
async function spellingsOf(
  files: readonly ScanFile[],
  columns: readonly Fixed[],
  settings: TextSettings,
  workspace: Workspace,
): Promise<[Sample, Guess[]]> {
  const typed = new Set(columns.filter(({ type }) => type !== "VARCHAR").map(({ name }) => plainName(name)));
  const wanted = (name: string): boolean => typed.has(name);
  // With only text columns no value depends on the sample, so a large archive is not searched for one.
  let sample = await takeSample(files, typed.size > 0 ? GLANCE : SHORT_GLANCE, wanted, settings, workspace);
  if (sample.profiles.has(...LOCAL_FORMS)) sample = await takeSample(files, SAMPLE, wanted, settings, workspace);
  const guesser = new Guesser(sample.profiles, settings);
  return [sample, columns.map((column) => guesser.spell(column, plainName(column.name)))];
}

async function guessColumns(
  files: readonly ScanFile[],
  given: readonly Fixed[],
  like: readonly Fixed[],
  settings: TextSettings,
  workspace: Workspace,
): Promise<[Sample, Guess[]]> {
  const sample = await takeSample(files, settings.scanAll ? EVERYTHING : SAMPLE, () => true, settings, workspace);
  const guesser = new Guesser(sample.profiles, settings);
  const seen = [...sample.profiles.columns.keys()].map((name) => {
    const held = findColumn(like, name);
    const fixed = findColumn(given, name) ?? (held && { name, type: requireConvertible(held.type), exact: true });
    if (fixed) return guesser.spell(fixed);
    const own = sample.types.get(name);
    return own ? guesser.spell({ name, type: duckdbType(own) }) : guesser.guess(name);
  });
  const unseen = given
    .filter(({ name }) => !sample.profiles.columns.has(name) && !settings.elsewhere?.includes(name))
    .map((column) => ({ ...guesser.spell(column), warnings: [`column ${column.name} was not found in the input`] }));
  if (seen.length + unseen.length === 0) {
    throw new JobError(`${files[0]?.address}${files.length > 1 ? " and the rest hold" : " holds"} no columns`);
  }
  return [sample, [...seen, ...unseen]];
}

function remarksOn(remarks: ReadonlyMap<string, readonly string[]>): string[] {
  const lines = [...remarks].map(([remark, [first = "", ...others]]) => {
    return `${basename(first)}${others.length > 0 ? ` and ${formatCount(others.length)} more` : ""}: ${remark}`;
  });
  const left = lines.length - MOST_REMARKS;
  return left > 0 ? [...lines.slice(0, MOST_REMARKS), `and ${formatCount(left)} other forms of file`] : lines;
}
