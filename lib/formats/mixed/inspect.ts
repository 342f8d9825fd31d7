import { UsageError } from "../../base/errors.js";

import { type Column, findColumn, isHidden, namesOf, type Schema, visible } from "../../sql/schema.js";
import { emptyQuery } from "../../sql/text.js";
import { duckdbType } from "../../sql/types.js";
import type { InputFile } from "../../storage/inputs.js";
import type { Workspace } from "../../storage/workspace.js";
import type { Inspection } from "../format.js";
import { requireFewColumns } from "../limits.js";
import type { Metadata } from "../metadata.js";
import { columnName, columnNames } from "../names.js";
import { BINARY_FORMATS, TEXT_FORMATS } from "../registry.js";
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
  const fixed = [
    ...Object.entries(types).map(([name, type]) => ({ name: columnName(name, options), type: duckdbType(type) })),
    ...like,
  ];

  const groups: Group[] = [];
  let metadata: Metadata | undefined;
  const [notes, warnings]: [string[], string[]] = [[], []];
  for (const [name, own] of await groupFiles(files, format, workspace.stores)) {
    const inFolders = usesFolders ? folderColumns(own) : [];
    const request = { ...options, types, elsewhere: namesOf(inFolders) };
    const found = await (await formatOfGroup(name)).inspect(own, request, workspace);
    const plain = columnNames(namesOf(visible(found.schema)), options);
    const columns = found.schema.map((column, at) => ({ ...column, plain: plain[at] ?? column.name }));
    const folders = inFolders
      .filter((column) => !plain.includes(column.name))
      .map((column) => findColumn(fixed, column.name) ?? column);
    groups.push({ format: name, settings: found.settings, columns, folders });
    notes.push(
      ...(found.notes ?? []),
      ...folders.map(({ name }) => `column ${name}: from folders (--no-folder-columns)`),
    );
    warnings.push(...(found.warnings ?? []));
    metadata ??= found.metadata;
  }

  const shapes = groups.map(({ columns, folders }) => [
    ...columns.map(({ plain, type }) => ({ name: plain, type })),
    ...folders,
  ]);
  const united = await workspace.database.describe(
    shapes.map((shape) => `(${emptyQuery(shape)})`).join(" UNION ALL BY NAME "),
  );
  const schema = united.map((column) => findColumn(fixed, column.name) ?? column);
  requireFewColumns(visible(schema).length);
  return {
    schema: [...visible(schema), ...schema.filter(isHidden)],
    settings: { format, groups },
    metadata,
    notes,
    warnings,
  };
}
