import { basename } from "node:path";
import { groupBy, unique } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { formatCount } from "../../base/words.js";
import { findColumn, LINE, namesOf, repeatedName } from "../../sql/schema.js";
import { duckdbType } from "../../sql/types.js";
import type { Workspace } from "../../storage/workspace.js";
import type { Inspection, ScanFile } from "../format.js";
import type { Metadata } from "../metadata.js";
import { columnMeant, columnName, headingsOf, type NamedColumns, nameColumns, spellingFor } from "../names.js";
import { encodingNamed } from "../records/encoding.js";
import {
  type CsvOptions,
  type DeclaredColumn,
  givenTypes,
  heldType,
  knownTo,
  type TextRequest,
  type TextSettings,
} from "../records/options.js";
import type { Agreement } from "../records/text-format.js";
import type { TextColumn } from "../values/column.js";
import { requireConvertible } from "../values/conversion.js";
import { type Guess, Guesser, LOCAL_FORMS } from "./guess.js";
import { nestedType } from "./nested-guess.js";
import { FILE, MODIFIED } from "./origins.js";
import { EVERYTHING, GLANCE, SAMPLE, type Sample, SHORT_GLANCE, takeSample } from "./sample.js";

type Fixed = Omit<TextColumn, "spelling">;

interface Found {
  readonly sample: Sample;
  readonly guesses: readonly Guess[];
  readonly named?: NamedColumns;
  readonly agreed?: Agreement;
}

const MOST_REMARKS = 10;

export async function inspectText(
  files: readonly ScanFile[],
  request: TextRequest,
  workspace: Workspace,
): Promise<Inspection<TextSettings>> {
  const { columns, types = {}, like = [], originalNames: _, nullColumns: __, ...options } = request;
  for (const label of [options.encoding, options.fallbackEncoding]) if (label !== undefined) encodingNamed(label);
  const declared = columns !== undefined;
  const given = fixedColumns(columns ?? types);
  const positional = namesOf(given.length > 0 ? given : like).filter(
    (name) => !options.elsewhere?.includes(columnName(name, options)),
  );
  const settings: TextSettings = {
    ...options,
    declared,
    positional,
    columns: [],
    aliases: declaredAs(columns, "aliases"),
    ifAbsent: declaredAs(columns, "ifAbsent"),
  };

  const { sample, guesses, named, agreed } = declared
    ? await spellingsOf(files, given, settings, workspace)
    : await guessColumns(files, request, settings, workspace);
  const found = guesses.map((guess) => guess.column);
  const origin = options.wholeRecords ? [FILE, MODIFIED] : [];
  if (options.orderColumn !== undefined) origin.push({ name: options.orderColumn, type: LINE.type });
  const repeated = repeatedName([...found, ...origin]);
  if (repeated !== undefined) throw new JobError(`two columns would be named ${repeated}, letter case aside`);
  return {
    schema: [...found.map(({ name, type }) => ({ name, type })), ...origin, LINE],
    settings: { ...settings, ...agreed?.settings, columns: found, names: named && Object.fromEntries(named.names) },
    metadata: sample.metadata && renamedIn(sample.metadata, named),
    originalNames: named?.originalNames,
    notes: [...remarksOn(sample.notes), ...(agreed?.notes ?? []), ...guesses.flatMap((guess) => guess.notes)],
    warnings: [
      ...remarksOn(sample.warnings),
      ...(agreed?.warnings ?? []),
      ...(named?.warnings ?? []),
      ...guesses.flatMap((guess) => guess.warnings),
    ],
  };
}

function declaredAs<Key extends keyof DeclaredColumn>(
  columns: CsvOptions["columns"] = {},
  key: Key,
): Record<string, NonNullable<DeclaredColumn[Key]>> {
  const given = Object.entries(columns).map(([name, own]) => [name, typeof own === "string" ? undefined : own[key]]);
  return Object.fromEntries(given.filter(([, value]) => value !== undefined));
}

function fixedColumns(columns: CsvOptions["columns"]): Fixed[] {
  return Object.entries(columns).map(([name, declared]) => {
    const { type, lenient, wallClock }: DeclaredColumn = typeof declared === "string" ? { type: declared } : declared;
    return { name, type: requireConvertible(duckdbType(type)), lenient, wallClock };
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
): Promise<Found> {
  const typed = new Set(columns.filter(({ type }) => type !== "VARCHAR").map(({ name }) => name));
  const wanted = (name: string): boolean => typed.has(name);
  // With only text columns no value depends on the sample, so a large archive is not searched for one.
  let sample = await takeSample(files, typed.size > 0 ? GLANCE : SHORT_GLANCE, wanted, settings, workspace);
  if (sample.profiles.has(...LOCAL_FORMS)) sample = await takeSample(files, SAMPLE, wanted, settings, workspace);
  const guesser = new Guesser(sample.profiles, settings);
  return { sample, guesses: columns.map((column) => guesser.spell(column)) };
}

async function agreedSample(
  files: readonly ScanFile[],
  settings: TextSettings,
  workspace: Workspace,
): Promise<{ sample: Sample; agreed: Agreement }> {
  const take = (own: TextSettings): Promise<Sample> =>
    takeSample(files, settings.scanAll ? EVERYTHING : SAMPLE, () => true, own, workspace);
  const sample = await take(settings);
  const all = [...sample.clues].flatMap(([format, clues]) => format.reconcile?.(clues, settings) ?? []);
  const agreed: Agreement = {
    settings: Object.assign({}, ...all.map((own) => own.settings)),
    notes: all.flatMap(({ notes = [] }) => notes),
    warnings: all.flatMap(({ warnings = [] }) => warnings),
  };
  return {
    sample: all.some((own) => own.changesRows) ? await take({ ...settings, ...agreed.settings }) : sample,
    agreed,
  };
}

async function guessColumns(
  files: readonly ScanFile[],
  request: TextRequest,
  settings: TextSettings,
  workspace: Workspace,
): Promise<Found> {
  const { sample, agreed } = await agreedSample(files, settings, workspace);
  const headers = sample.headers.map((header) => headingsOf(header, settings));
  const named = nameColumns(headers, knownTo(request), spellingFor(settings));
  const given = givenTypes(request, named.originalNames);
  const profiles = sample.profiles.renamed(named.names);
  const stated = groupBy([...sample.types], ([original]) => named.names.get(original));
  const guesser = new Guesser(profiles, settings);
  const nested = groupBy([...sample.nested], ([original]) => named.names.get(original));
  const guessFor = async (name: string): Promise<Guess> => {
    const fixed = findColumn(given, name);
    if (fixed) return guesser.spell({ ...fixed, name });
    const held = profiles.columns.get(name)?.size
      ? heldType(request, name)
      : findColumn(request.like ?? [], name)?.type;
    const inner = stated.has(name) ? [] : (nested.get(name) ?? []).map(([, profile]) => profile);
    const { type, warning } = await nestedType(name, inner, held, workspace.database);
    if (type) return guesser.spell({ name, type: requireConvertible(type), guessed: true, exact: true });
    if (warning) return { ...guesser.spell({ name, type: "VARCHAR" }), warnings: [warning] };
    if (held) return guesser.fit(name, requireConvertible(held));
    const [own, ...others] = unique(stated.get(name)?.map(([, type]) => type) ?? []);
    return own ? guesser.spell({ name, type: others.length > 0 ? "VARCHAR" : own }) : guesser.guess(name);
  };
  const seen: Guess[] = [];
  for (const name of profiles.columns.keys()) seen.push(await guessFor(name));
  const absent = given.filter(({ name }) => !profiles.columns.has(name) && !settings.elsewhere?.includes(name));
  const unseen = absent.map((column) => ({
    ...guesser.spell(column),
    warnings: [`column ${column.name} was not found in the input`],
  }));
  if (seen.length + unseen.length === 0) {
    throw new JobError(`${files[0]?.address}${files.length > 1 ? " and the rest hold" : " holds"} no columns`);
  }
  // A file that the sample missed may have them.
  const expected = Object.keys(request.types ?? {})
    .map((original) => [original, columnMeant(original, named.originalNames, settings)] as const)
    .filter(([, name]) => findColumn(absent, name));
  return {
    sample,
    agreed,
    guesses: [...seen, ...unseen],
    named: { ...named, names: new Map([...expected, ...named.names]) },
  };
}

function renamedIn(metadata: Metadata, named: NamedColumns | undefined): Metadata {
  const renamed = (originals?: readonly string[]): string[] | undefined =>
    originals?.map((original) => named?.names.get(original) ?? columnName(original, {}));
  return { ...metadata, inputs: renamed(metadata.inputs), outputs: renamed(metadata.outputs) };
}

function remarksOn(remarks: ReadonlyMap<string, readonly string[]>): string[] {
  const lines = [...remarks].map(([remark, [first = "", ...others]]) => {
    return `${basename(first)}${others.length > 0 ? ` and ${formatCount(others.length)} more` : ""}: ${remark}`;
  });
  const left = lines.length - MOST_REMARKS;
  return left > 0 ? [...lines.slice(0, MOST_REMARKS), `and ${formatCount(left)} other forms of file`] : lines;
}
