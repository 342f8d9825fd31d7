import { type Dataset, type FilesOptions, type Inspector, JobError, readFiles, table } from "../../index.js";
import type { DataParams } from "./params.js";

export type Source = { readonly paths: readonly string[] } | { readonly table: string };

/** What a data set's columns are for. */
export interface Layout {
  /** Whether the last of `--header-lines` names the columns. */
  readonly hasNames: boolean;
  /** In the input's order. */
  readonly features: readonly { readonly name: string; readonly kind: "number" | "time" | "nominal" }[];
  readonly label: string;
  /** Declared as doubles to the reader, which then need not check that each value fits to its last digit. */
  readonly doubles: readonly string[];
}

const KINDS = [
  ["number", /^(U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|FLOAT|DOUBLE|DECIMAL\(\d+,\d+\))$/],
  ["time", /^(DATE|TIMESTAMP[^[]*)$/],
  ["nominal", /^(VARCHAR|BOOLEAN|ENUM\(.*\))$/s],
] as const;

export function readSource(
  source: Source,
  params: DataParams,
  hasNames: boolean,
  doubles: readonly string[] = [],
): Dataset {
  if ("table" in source) return table(source.table);
  const { headerLines, schema, scanAll, onBadRow, encoding, delimiter, decimal } = params;
  const top: FilesOptions =
    headerLines === undefined ? {} : { header: hasNames, skipLines: headerLines - Number(hasNames) };
  const marks = ["?", ...(params.null ?? [])];
  // A folder's name is seldom meant as a feature.
  const options = { schema, scanAll, onBadRow, encoding, delimiter, decimal, null: marks, folderColumns: false };
  const types = Object.fromEntries(doubles.map((name) => [name, "double"] as const));
  return readFiles(source.paths, { ...options, ...top, types });
}

export async function layoutOf(source: Source, params: DataParams, lake: Inspector): Promise<Layout> {
  const widthWith = async (names: boolean): Promise<number> =>
    (await lake.columns(readSource(source, params, names))).length;
  const { headerLines = 0 } = params;
  const hasNames = headerLines > 0 && (await widthWith(true)) === (await widthWith(false));
  const rows = readSource(source, params, hasNames);
  const all = await lake.columns(rows);
  const { inputs, outputs = [] } = await lake.metadata(rows);
  const refuse = (problem: string): never => {
    throw new JobError(`${"table" in source ? `table ${source.table}` : source.paths.join(", ")}: ${problem}`);
  };
  const find = (flag: string, given: string): string =>
    (all.find(({ name }) => name === given) ?? all.find(({ name }) => loosely(name) === loosely(given)))?.name ??
    refuse(`${flag}: there is no column "${given}". The columns are: ${all.map(({ name }) => name).join(", ")}`);

  const ignored = (params.ignore ?? []).map((name) => find("--ignore", name));
  // What an earlier selection wrote can be read again as it is.
  const isPosition = all[0]?.name === "row" && all.length > 2 && params.class !== "first";
  const columns = all.slice(Number(isPosition)).filter(({ name }) => !ignored.includes(name));
  if (params.class === undefined && outputs.length > 1) {
    refuse(`it declares several outputs (${outputs.join(", ")}). Choose one with --class`);
  }
  const choice = params.class ?? outputs[0];
  const end = params.class === "first" ? 0 : params.class === "last" || choice === undefined ? -1 : undefined;
  const label = end === undefined ? find("--class", choice as string) : (columns.at(end)?.name ?? "");

  const features = columns
    .filter(({ name }) => name !== label && (inputs?.includes(name) ?? !outputs.includes(name)))
    .map(({ name, type }) => ({
      name,
      kind:
        KINDS.find(([, types]) => types.test(type))?.[0] ??
        refuse(`column ${name} is ${type}, which cannot be a feature. Leave it out with --ignore`),
    }));
  if (features.length === 0) refuse("it needs a class and at least one feature");
  const doubles = columns.flatMap(({ name, type }) => (type === "DOUBLE" && name !== label ? name : []));
  return { hasNames, features, label, doubles };
}

/** Readers make names plain, and users give them as the file has them. */
function loosely(name: string): string {
  return name
    .normalize("NFKD")
    .replace(/[^\p{L}\p{N}]/gu, "")
    .toLowerCase();
}
