import { assertDefined, groupBy } from "../../base/collections.js";
import { UsageError } from "../../base/errors.js";
import { type Column, findColumn, isHidden, namesOf, type Schema, visible } from "../../sql/schema.js";
import type { InputFile } from "../../storage/inputs.js";
import type { Workspace } from "../../storage/workspace.js";
import type { Inspection } from "../format.js";
import { requireFewColumns } from "../limits.js";
import type { Metadata } from "../metadata.js";
import { columnNames, type OriginalNames } from "../names.js";
import { givenTypes, heldType } from "../records/options.js";
import { BINARY_FORMATS, TEXT_FORMATS } from "../registry.js";
import { unitedType } from "../values/united-type.js";
import { folderColumns } from "./folders.js";
import { formatOfGroup, type GroupName, groupFiles } from "./groups.js";
import type { FilesOptions } from "./options.js";

/** The files of one format. */
export interface Group {
  readonly format: GroupName;
  readonly settings: unknown;
  /** As the format calls them, each with its plain name. */
  readonly columns: readonly (Column & { readonly plain: string })[];
  /** Those that come from the files' folders. */
  readonly folders: Schema;
}

export interface MixedSettings {
  readonly format: FilesOptions["format"];
  readonly groups: readonly Group[];
}

export async function inspectMixed(
  files: readonly InputFile[],
  { schema: schemaFile, folderColumns: usesFolders = true, ...options }: FilesOptions,
  workspace: Workspace,
): Promise<Inspection<MixedSettings>> {
  const { format, like = [] } = options;
  const formats = [...Object.keys(TEXT_FORMATS), ...Object.keys(BINARY_FORMATS)];
  if (format !== undefined && !formats.includes(format)) {
    throw new UsageError(`"${format}" is not a format. The formats are: ${formats.join(", ")}`);
  }
  const filed = schemaFile && (await (await import("./schema-file.js")).readSchemaFile(schemaFile, workspace.stores));
  const types = { ...filed, ...options.types };

  const groups: Group[] = [];
  const uses: (Column & { readonly address: string })[] = [];
  let metadata: Metadata | undefined;
  let originalNames: OriginalNames = {};
  const [notes, warnings]: [string[], string[]] = [[], []];
  const given = (): Schema => givenTypes({ ...options, types }, originalNames);
  for (const [name, own] of await groupFiles(files, format, workspace.stores)) {
    const inFolders = usesFolders ? folderColumns(own) : [];
    // Each format's columns are matched to those of the formats before it.
    const known = { ...options.originalNames, ...originalNames };
    const request = { ...options, types, originalNames: known, elsewhere: namesOf(inFolders) };
    const found = await (await formatOfGroup(name)).inspect(own, request, workspace);
    const written = namesOf(visible(found.schema));
    const plain = found.originalNames ? written : columnNames(written, options);
    originalNames = { ...found.originalNames, ...originalNames };
    const columns = found.schema.map((column, at) => ({ ...column, plain: plain[at] ?? column.name }));
    const folders = inFolders
      .filter((column) => !plain.includes(column.name))
      .map((column) => findColumn([...given(), ...like], column.name) ?? column);
    groups.push({ format: name, settings: found.settings, columns, folders });
    const address = `${own[0]?.address}${own.length > 1 ? " or a file after it" : ""}`;
    uses.push(
      ...columns.map(({ plain, type }) => ({ name: plain, type, address })),
      ...folders.map((column) => ({ ...column, address })),
    );
    notes.push(
      ...(found.notes ?? []),
      ...folders.map(({ name }) => `column ${name}: from folders (--no-folder-columns)`),
    );
    warnings.push(...(found.warnings ?? []));
    metadata ??= found.metadata;
  }

  const asked = given();
  const schema: Column[] = [];
  for (const own of groupBy(uses, ({ name }) => name.toLowerCase()).values()) {
    const { name } = assertDefined(own[0]);
    const held = heldType(options, name);
    schema.push({
      name,
      type: findColumn(asked, name)?.type ?? (await unitedType(name, own, held, workspace.database)),
    });
  }
  requireFewColumns(visible(schema).length);
  return {
    schema: [...visible(schema), ...schema.filter(isHidden)],
    settings: { format, groups },
    metadata,
    originalNames,
    notes,
    warnings,
  };
}
