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
import { readFooter } from "./footer.js";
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
  const shapeOf = async (file: ScanFile): Promise<{ address: string; schema: readonly FileColumn[] }> => {
    const { copy, schema } = await readFooter(file, workspace);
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
    if (!asked && !held && own.some(({ leaves }) => leaves.some(({ kind }) => kind === "wideDecimal"))) {
      warnings.push(
        `column ${name} is read as text, since a decimal has at most ${MOST_DIGITS} digits. --schema can give it a type that holds its values`,
      );
    }
  }
  return { schema, settings: { names: Object.fromEntries(names) }, originalNames, warnings };
}

/** The reader takes a type with fewer fields to mean that the others are not wanted. */
function requireAllFields({ address, name, type }: FileColumn & { readonly address: string }, given: string): void {
  const field = missingField(parseType(type), parseType(given));
  if (field) throw new JobError(`${address}: column ${name} has a field ${field}, which its type in the schema lacks`);
}
