import { unescape as unescapePercents } from "node:querystring";
import { unique } from "../../base/collections.js";
import type { Column } from "../../sql/schema.js";
import type { ScanFile } from "../format.js";
import { columnName } from "../names.js";

const NO_VALUE = "__HIVE_DEFAULT_PARTITION__";

/** What the Hive folders in a file's address say, by plain name. */
export function folderValues({ address }: ScanFile): Map<string, string | null> {
  const pairs = address
    .split(/[/\\]/)
    .slice(0, -1)
    .flatMap((folder): [string, string | null][] => {
      const [, name = "", value = ""] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
      const column = columnName(unescapePercents(name), {});
      return column ? [[column, value === NO_VALUE || value === "" ? null : unescapePercents(value)]] : [];
    });
  return new Map(pairs);
}

/** A column has a type other than text only if every value would be written back as it is. */
export function folderColumns(files: readonly ScanFile[]): Column[] {
  const all = files.map(folderValues);
  return unique(all.flatMap((values) => [...values.keys()])).map((name) => {
    const values = unique(all.flatMap((own) => own.get(name) ?? []));
    const are = (test: (value: string) => boolean): boolean => values.length > 0 && values.every(test);
    if (are((value) => /^(0|-?[1-9]\d{0,17})$/.test(value))) return { name, type: "BIGINT" };
    return { name, type: are((value) => new Date(value).toJSON()?.slice(0, 10) === value) ? "DATE" : "VARCHAR" };
  });
}
