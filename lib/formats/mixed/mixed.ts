import { assertDefined, groupBy, sumOf } from "../../base/collections.js";
import { ANYTHING } from "../../sql/pruning.js";
import { type Column, findColumn, type Schema, SOURCE } from "../../sql/schema.js";
import { identifier, literal, typedList, unionAll } from "../../sql/text.js";
import { missingField, parseType } from "../../sql/type-tree.js";
import type { Workspace } from "../../storage/workspace.js";
import type { Format, OpenedSplits, ScanFile, Split } from "../format.js";
import { FILE_ORDER, SPLIT_START, startOf } from "../row-position.js";
import { convertExactly } from "../values/united-type.js";
import { folderValues } from "./folders.js";
import { formatOfGroup, type GroupName, groupFiles } from "./groups.js";
import { type Group, inspectMixed, type MixedSettings } from "./inspect.js";
import type { FilesOptions } from "./options.js";

interface MixedPart {
  readonly format: GroupName;
  readonly part?: unknown;
}

/** Has each file read by its own format, and matches their columns by plain name. */
export const mixed: Format<FilesOptions, MixedSettings, MixedPart> = {
  inspect: inspectMixed,

  async split(files, request, settings, workspace) {
    const splits: Split<MixedPart>[][] = [];
    for (const [name, own] of await groupFiles(files, settings.format, workspace.stores)) {
      const group = groupNamed(name, settings);
      // Pushdown needs the columns to be read as stored: statistics go by a column's own name and type.
      const isAsStored = request.columns.every((column) => {
        const stored = storedAs(column, group);
        return !stored || (stored.name === column.name && stored.type === column.type);
      });
      const asked = {
        ...request,
        columns: askedOf(group, request.columns),
        predicate: isAsStored ? request.predicate : ANYTHING,
      };
      const found = await (await formatOfGroup(name)).split(
        own.map((file) => inFolders(file, group)),
        asked,
        group.settings,
        workspace,
      );
      splits.push(found.map((split) => wrapped(split, name)));
    }
    return splits.flat();
  },

  async unpack(split, request, settings, workspace) {
    const { format, settings: own } = groupNamed(assertDefined(split.part).format, settings);
    const splits = await (await formatOfGroup(format)).unpack?.(unwrapped(split), request, own, workspace);
    return assertDefined(splits).map((unpacked) => wrapped(unpacked, format));
  },

  async startOf(split, settings) {
    const { format, settings: own } = groupNamed(assertDefined(split.part).format, settings);
    return startOf(await formatOfGroup(format), unwrapped(split), own);
  },

  async halve(split, settings, workspace) {
    const { format, settings: own } = groupNamed(assertDefined(split.part).format, settings);
    const halves = await (await formatOfGroup(format)).halve?.(unwrapped(split), own, workspace);
    return halves && [wrapped(halves[0], format), wrapped(halves[1], format)];
  },

  async open(splits, columns, settings, workspace) {
    const all: OpenedSplits[] = [];
    for (const [name, own] of groupBy(splits, (split) => assertDefined(split.part).format)) {
      all.push(await openGroup(own.map(unwrapped), columns, groupNamed(name, settings), workspace));
    }
    const counters = groupBy(
      all.flatMap((opened) => Object.entries(opened.counters ?? {})),
      ([name]) => name,
    );
    return {
      query: unionAll(all.map((opened) => opened.query)),
      cheap: all.every((opened) => opened.cheap),
      // Only text has lines.
      spans: all.find((opened) => opened.spans)?.spans,
      rejected: all.find((opened) => opened.rejected)?.rejected,
      counters: Object.fromEntries([...counters].map(([name, counts]) => [name, sumOf(counts, ([, count]) => count)])),
      async explain(error) {
        for (const opened of all) {
          const better = await opened.explain?.(error);
          if (better) return better;
        }
        return undefined;
      },
    };
  },
};

const wrapped = (split: Split, format: GroupName): Split<MixedPart> => ({
  ...split,
  part: { format, part: split.part },
});
const unwrapped = (split: Split<MixedPart>): Split => ({ ...split, part: split.part?.part });

function groupNamed(name: GroupName, { groups }: MixedSettings): Group {
  return assertDefined(groups.find((group) => group.format === name));
}

function inFolders(file: ScanFile, { folders }: Group): ScanFile {
  if (folders.length === 0) return file;
  const values = folderValues(file);
  const constants = Object.fromEntries(folders.map(({ name }) => [name, values.get(name) ?? null]));
  return { ...file, constants: { ...file.constants, ...constants } };
}

function storedAs({ name, type }: Column, { columns, folders }: Group): Column | undefined {
  const stored =
    columns.find((column) => column.plain.toLowerCase() === name.toLowerCase()) ??
    findColumn([...folders, SOURCE, FILE_ORDER, SPLIT_START], name);
  // Where only some fields of a struct are wanted, the format is asked for just those.
  return stored && missingField(parseType(stored.type), parseType(type)) ? { name: stored.name, type } : stored;
}

function askedOf(group: Group, columns: Schema): Column[] {
  return columns.flatMap((column) => storedAs(column, group) ?? []).map(({ name, type }) => ({ name, type }));
}

async function openGroup(
  splits: readonly Split[],
  columns: Schema,
  group: Group,
  workspace: Workspace,
): Promise<OpenedSplits> {
  const opened = await (await formatOfGroup(group.format)).open(
    splits,
    askedOf(group, columns),
    group.settings,
    workspace,
  );
  const place = `${splits[0]?.address}${splits.length > 1 ? " or a file after it" : ""}`;
  const values = new Map<string, string>();
  for (const column of columns) {
    const stored = storedAs(column, group);
    if (!stored) continue;
    const conversion = { name: column.name, from: stored.type, to: column.type, place: literal(place) };
    values.set(column.name, await convertExactly(identifier(stored.name), conversion, workspace.database));
  }
  return {
    ...opened,
    query: `SELECT ${typedList(columns, ({ name }) => values.get(name) ?? "NULL")} FROM (${opened.query})`,
  };
}
