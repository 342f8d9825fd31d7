import { createHash } from "node:crypto";
import type { SourceVersion } from "../storage/inputs.js";
import type { LoadedSource, Lookups, TableState } from "./manifest.js";

/**
 * How an input bears on a write. Each of the write's rows comes from rows that `drive` it: a join's left side, a right
 * join's right side, or both sides of a full join or a union. The right side of an anti join `excludes` rows.
 * Anything else is a `lookup`.
 */
export type InputRole = "drives" | "lookup" | "excludes";

export type LineageInput = { readonly role: InputRole } & (
  | { readonly kind: "files"; readonly files: readonly SourceVersion[] }
  | { readonly kind: "table"; readonly manifest: TableState; readonly newest?: TableState }
  | { readonly kind: "constant"; readonly query: string }
  /** Has no version to tell whether it has changed. */
  | { readonly kind: "database" }
);

/** What the rows of one write are made from. */
export interface Lineage {
  /** An input with two roles is here twice. */
  readonly inputs: readonly LineageInput[];
  /** Every row carries the file that drives it, in the `SOURCE` column. */
  readonly traced: boolean;
}

/** What a table is to remember of a write's inputs. */
export interface TrackedSources {
  readonly sources: readonly LoadedSource[];
  /** Only files drive the rows, so a source identifies them, and its next version may replace them. */
  readonly filesDrive: boolean;
  readonly lookups?: Lookups;
  /** The write reads the table that it goes to: `to exclude` if that only leaves rows out. */
  readonly readsTarget?: "to exclude" | "for rows";
}

export function digest(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 16);
}

/** Gives nothing for a write that reads no files: every run of it adds rows. `unknown` stands for a database's version. */
export function trackedSources(
  { inputs, traced }: Lineage,
  table: string,
  held: ReadonlyMap<string, LoadedSource>,
  unknown: string,
): TrackedSources | undefined {
  const allFiles = filesIn(inputs);
  if (allFiles.length === 0) return undefined;
  const isTarget = (input: LineageInput): boolean => input.kind === "table" && input.manifest.table === table;
  const targets = inputs.filter(isTarget);
  const onlyExcludes = targets.every(({ role }) => role === "excludes");
  const readsTarget = targets.length === 0 ? undefined : onlyExcludes ? "to exclude" : "for rows";

  const drivers = inputs.filter(({ role }) => role === "drives");
  const drivingFiles = filesIn(drivers);
  const drivingAddresses = new Set(addressesOf(drivingFiles));
  const lookupFiles = allFiles.filter(({ address }) => !drivingAddresses.has(address));
  const versionsOf = (some: readonly LineageInput[]): string[] => some.flatMap((input) => versionOf(input, unknown));
  const lookupTables = versionsOf(
    inputs.filter(
      (input) => input.role !== "drives" && input.kind !== "constant" && !(onlyExcludes && isTarget(input)),
    ),
  );

  const filesDrive = drivingFiles.length > 0 && drivers.every(({ kind }) => kind === "files" || kind === "constant");
  if (!filesDrive) {
    const tables = drivers.flatMap((input) => (input.kind === "table" ? `table ${input.manifest.table}` : []));
    const source = {
      address: `${tables[0] ?? "rows"} with ${fileSet(allFiles).address} (${digest(tables)})`,
      version: digest([versionsOf(drivers), drivingFiles]),
      modified: 0,
      members: [...drivingAddresses],
    };
    const key = digest([lookupTables, lookupFiles]);
    return { sources: [source], filesDrive, lookups: { key, version: key }, readsTarget };
  }

  const version = digest([lookupTables, lookupFiles]);
  const key = lookupTables.length > 0 ? version : digest(addressesOf(lookupFiles));
  const lookups = lookupTables.length + lookupFiles.length > 0 ? { key, version } : undefined;
  if (traced) return { sources: drivingFiles, filesDrive, lookups, readsTarget };
  // Format version 1 counted lookup files as members of the set.
  const former = fileSet(allFiles);
  const set = held.has(former.address) ? { ...former, members: [...drivingAddresses] } : fileSet(drivingFiles);
  return { sources: [set], filesDrive, lookups, readsTarget };
}

/** Every address by which a table may know the inputs of a write. */
export function addressesUnder(lineage: Lineage, table: string): string[] {
  const sources = trackedSources(lineage, table, new Map(), "")?.sources ?? [];
  return addressesOf([...filesIn(lineage.inputs), ...sources]);
}

function versionOf(input: LineageInput, unknown: string): string[] {
  switch (input.kind) {
    case "files":
      return [];
    case "table":
      return [`${input.manifest.table} ${input.manifest.snapshot}`];
    case "constant":
      return [input.query];
    case "database":
      return [unknown];
  }
}

/** Each once, by address. */
function filesIn(inputs: readonly LineageInput[]): SourceVersion[] {
  const files = inputs.flatMap((input) => (input.kind === "files" ? input.files : []));
  const distinct = new Map(files.map(({ address, version, modified }) => [address, { address, version, modified }]));
  return [...distinct.values()].sort((a, b) => (a.address < b.address ? -1 : 1));
}

function addressesOf(files: readonly SourceVersion[]): string[] {
  return files.map((file) => file.address);
}

/** One source that stands for several files, for rows that come from them all. */
function fileSet(files: readonly SourceVersion[]): LoadedSource {
  const [first, ...others] = files;
  if (first && others.length === 0) return first;
  const members = addressesOf(files);
  return {
    address: `${first?.address} and ${others.length} more (${digest(members)})`,
    version: digest(files.map((file) => file.version)),
    modified: files.reduce((latest, file) => Math.max(latest, file.modified), 0),
    members,
  };
}
