import { basename } from "node:path";
import { unique } from "../../base/collections.js";
import { plainName } from "../../base/words.js";
import type { TextSettings } from "../records/options.js";
import type { Agreement } from "../records/text-format.js";
import type { Dialect } from "./grammar.js";

/** What one file shows that bears on how to read the others. */
export interface Clues {
  readonly firstRow: readonly string[];
  /** A header is `plain` above numbers or dates. In a table of text it is `assumed`, or `doubted` for a reason. */
  readonly header: "none" | "plain" | "assumed" | "doubted";
  readonly dialect: Dialect;
  readonly mayBeEscaped: boolean;
  readonly hasNullMarks: boolean;
  readonly hasQuotedEmpties: boolean;
  readonly hasBareEmpties: boolean;
}

type Part = { readonly address: string; readonly clues: Clues };

/** As Spark, Hadoop, Hive, Redshift, BigQuery, Snowflake and `split` name them. */
export const PART_NAME =
  /^(part[-_]?([mr]-)?\d+|\d{6}_\d+|x[a-z]{2}(\.|$)|data_\d+_\d+_\d+)|\d{4}_part_\d\d|\d{12}(\.|$)/;

/** Whether most of a row's fields are names of the header. */
export function isLike(row: readonly string[], header: readonly string[]): boolean {
  const names = new Set(header.map(plainName));
  return row.filter((field) => names.has(plainName(field))).length * 2 > header.length;
}

/** Settles what no file can show alone: whether it is escaped, whether its first row is a header, and whether `""` differs from a null. */
export function reconcile(all: readonly Part[], settings: TextSettings): Agreement {
  const parts = all.filter(({ clues }) => clues.firstRow.length > 0);
  const tellsEmpties = (["hasQuotedEmpties", "hasBareEmpties"] as const).every((kind) =>
    parts.some(({ clues }) => clues[kind]),
  );
  const isNew = tellsEmpties && settings.emptyText === undefined;
  const headers = agreeOnHeader(parts, settings);
  const dump = agreeOnDump(parts, settings);
  return {
    ...headers,
    changesRows: headers.changesRows || dump !== undefined,
    settings: { ...headers.settings, ...dump, ...(isNew && { emptyText: true }) },
    notes: [
      ...(headers.notes ?? []),
      ...(isNew ? ['"" is empty text, and an empty field is null (--no-empty-text)'] : []),
    ],
  };
}

/** The parts of a dump are all escaped, though only some may show it. */
function agreeOnDump(parts: readonly Part[], settings: TextSettings): Partial<TextSettings> | undefined {
  const all = parts.map(({ clues }) => clues);
  const shown = all.find(({ dialect }) => dialect.escape === "backslash");
  if (!shown || all.length === 1) return undefined;
  const isPart = ({ dialect, firstRow, mayBeEscaped }: Clues): boolean =>
    mayBeEscaped && dialect.delimiter === shown.dialect.delimiter && firstRow.length === shown.firstRow.length;
  if (!all.every(isPart)) return undefined;
  const quote = settings.quote ?? (shown.dialect.quote === "" ? "none" : undefined);
  return { escape: "backslash", quote, hasNullMarks: all.some((clues) => clues.hasNullMarks) };
}

function agreeOnHeader(parts: readonly Part[], settings: TextSettings): Agreement {
  const [first] = parts;
  if (!first || settings.header === false) return {};
  const sharing = ({ clues, address }: Part, isSure: boolean): Agreement => {
    const said = `the header of ${basename(address)} also names the columns of the files that have none`;
    return { settings: { sharedHeader: clues.firstRow }, changesRows: true, [isSure ? "notes" : "warnings"]: [said] };
  };
  if (settings.headerOnce) return sharing(first, true);
  if (settings.header) return {};

  const source =
    parts.find(({ clues }) => clues.header === "plain") ?? parts.find(({ clues }) => clues.header !== "none");
  if (!source) return {};
  const { firstRow } = source.clues;
  const others = parts.filter(({ clues }) => !isLike(clues.firstRow, firstRow));
  const isOneWidth = parts.every(({ clues }) => clues.firstRow.length === firstRow.length);
  const areParts = others.every(({ address }) => PART_NAME.test(basename(address)));
  const isText = parts.every(({ clues }) => clues.header === "assumed" || clues.header === "doubted");
  const firstRows = unique(parts.map(({ clues }) => JSON.stringify(clues.firstRow.map(plainName))));
  const differ = isOneWidth && firstRows.length > 1;

  if (isText && differ && areParts && others.length > 0) {
    const warning =
      "the parts start with different rows, so none was taken for a header. If the first has one, give --header-once, and if each has, --header. If none has, give --no-header";
    return { settings: { header: false }, changesRows: true, warnings: [warning] };
  }
  const bare = others.filter(({ clues }) => clues.header === "none");
  if (
    isOneWidth &&
    bare.length > 0 &&
    (areParts || bare.length === others.length) &&
    (source === first || source.clues.header === "plain")
  )
    return sharing(source, areParts);
  const isRepeated = parts.length > 1 && firstRows.length === 1;
  const doubted = parts.find(({ clues }) => clues.header === "doubted") ?? (isText && differ ? others[0] : undefined);
  if (!doubted || isRepeated) return {};
  const once = parts.length > 1 ? ", or --header-once if only the first file has one" : "";
  const warning = `the first row of ${basename(doubted.address)} was taken for a header, and may be data. If it is, give --no-header${once}. If not, give --header`;
  return { warnings: [warning] };
}
