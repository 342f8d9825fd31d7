import { isUtf8 } from "node:buffer";
import { rm } from "node:fs/promises";
import pMap from "p-map";
import { assertDefined, groupBy } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { findColumn } from "../../sql/schema.js";
import { missingField, parseType } from "../../sql/type-tree.js";
import { MOST_DIGITS } from "../../sql/types.js";
import type { Workspace } from "../../storage/workspace.js";
import type { Inspection, ScanFile } from "../format.js";
import { columnName, type Heading, nameColumns, spellingFor, unreserved } from "../names.js";
import { type ColumnOptions, givenTypes, heldType, knownTo } from "../records/options.js";
import { unitedType } from "../values/united-type.js";
import type { FileColumn, ParquetSettings } from "./columns.js";
import { type Footer, readFooter } from "./footer.js";
import { FOOTERS_AT_ONCE } from "./split.js";

export interface ParquetOptions extends ColumnOptions {
  /** Columns keep their names, and are matched in any letter case. */
  readonly asWritten?: boolean;
}

/** Columns are matched by name across the files, and take a type that holds them all. */
export async function inspectParquet(
  files: readonly ScanFile[],
  options: ParquetOptions,
  workspace: Workspace,
): Promise<Inspection<ParquetSettings>> {
  const texts = new Set<string>();
  const shapeOf = async (file: ScanFile): Promise<{ address: string; schema: readonly FileColumn[] }> => {
    const { copy, schema, rowGroups } = await readFooter(file, workspace);
    for (const column of schema) if (holdsText(column, rowGroups)) texts.add(column.original);
    await rm(copy.path);
    return { address: file.address, schema };
  };
  const all = await pMap(files, shapeOf, { concurrency: FOOTERS_AT_ONCE });
  const shapes = [...groupBy(all, ({ schema }) => JSON.stringify(schema)).values()].map(([first]) =>
    assertDefined(first),
  );

  const { asWritten } = options;
  const heading = ({ original, name }: FileColumn, at: number): Heading => ({
    original,
    name: asWritten ? unreserved(name) : columnName(name, options) || `column_${at + 1}`,
  });
  const spelling = asWritten ? (name: string): string => name.toLowerCase() : spellingFor(options);
  const headers = shapes.map(({ schema }) => schema.map(heading));
  const { names, originalNames, warnings: clashes } = nameColumns(headers, knownTo(options), spelling);

  const given = givenTypes(options, originalNames);
  const uses = shapes.flatMap(({ address, schema }) => schema.map((column) => ({ ...column, address })));
  const [schema, warnings] = [[] as { name: string; type: string }[], [...clashes]];
  for (const [name, own] of groupBy(uses, ({ original }) => assertDefined(names.get(original)))) {
    const [asked, held] = [findColumn(given, name)?.type, heldType(options, name)];
    if (asked) for (const use of own) requireAllFields(use, asked);
    schema.push({ name, type: asked ?? (await unitedType(name, own, held, workspace.database)) });
    if (
      !asWritten &&
      schema.at(-1)?.type === "BLOB" &&
      !asked &&
      !held &&
      own.some(({ original }) => texts.has(original))
    )
      warnings.push(
        `column ${name} is stored as binary, and looks like text. If it is, give it the type string with --schema`,
      );
    if (!asked && !held && own.some(({ leaves }) => leaves.some(({ kind }) => kind === "wideDecimal"))) {
      warnings.push(
        `column ${name} is read as text, since a decimal has at most ${MOST_DIGITS} digits. --schema can give it a type that holds its values`,
      );
    }
  }
  return { schema, settings: { names: Object.fromEntries(names) }, originalNames, warnings };
}

/** Impala and old versions of Hive and Spark do not mark text as such. DuckDB gives the bounds of binary with `\xC3`. */
function holdsText({ readAs, type, firstLeaf }: FileColumn, rowGroups: Footer["rowGroups"]): boolean {
  if (readAs !== "BLOB" || type !== "BLOB") return false;
  const bounds = rowGroups.flatMap(({ chunks }) =>
    chunks.flatMap(({ leaf, min, max }) => (leaf === firstLeaf ? [min ?? "", max ?? ""] : [])),
  );
  const bytes = bounds.join("").replace(/\\x(..)/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  return bytes !== "" && !/[^\t\n\r -\xff]/.test(bytes) && isUtf8(Buffer.from(bytes, "latin1"));
}

/** The reader takes a type with fewer fields to mean that the others are not wanted. */
function requireAllFields({ address, name, type }: FileColumn & { readonly address: string }, given: string): void {
  const field = missingField(parseType(type), parseType(given));
  if (field) throw new JobError(`${address}: column ${name} has a field ${field}, which its type in the schema lacks`);
}
