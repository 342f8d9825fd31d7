import { JobError, type TableInfo } from "../../index.js";
import type { WaveletParams } from "./params.js";

type Columns = TableInfo["columns"];

/** Where the samples are in the input. */
export type Layout =
  | { readonly kind: "trmm"; readonly fields: number }
  | { readonly kind: "bare"; readonly value: string }
  | { readonly kind: "wide"; readonly time: string; readonly locations: readonly string[] }
  | { readonly kind: "long"; readonly time: string; readonly id: readonly string[]; readonly value: string };

const TRMM_FIELDS = { least: 5, most: 8 };
const COORDINATES = [/^(lat|latitude|y)$/i, /^(lon|longitude|x)$/i];

/** A column that no flag names is taken only where there is one candidate. */
export function layoutOf(columns: Columns, { id, time, value, wide }: WaveletParams): Layout {
  const names = columns.map((column) => column.name);
  const problem = (text: string): JobError => new JobError(`${text}. The columns are: ${names.join(", ")}`);
  const named = (name: string): string => {
    const found = names.find((own) => own === name) ?? names.find((own) => own.toLowerCase() === name.toLowerCase());
    if (found === undefined) throw problem(`there is no column "${name}"`);
    return found;
  };
  const only = (candidates: readonly string[], flag: string): string => {
    if (candidates.length !== 1) throw problem(`give ${flag}`);
    return candidates[0] as string;
  };

  const headerless = names.every((name, at) => name === `column_${at + 1}`);
  if (names.length === 1) return { kind: "bare", value: only(names, "--value") };
  if (headerless && !wide && (id ?? time ?? value) === undefined) {
    if (names.length >= TRMM_FIELDS.least && names.length <= TRMM_FIELDS.most)
      return { kind: "trmm", fields: names.length };
    throw problem("the input has no header, and is not in the TRMM layout: give --id, --time and --value");
  }

  const dated = columns.filter(({ type }) => /^(DATE|TIMESTAMP)/.test(type)).map((column) => column.name);
  const timeColumn =
    time === undefined ? only(dated.length === 0 && wide ? names.slice(0, 1) : dated, "--time") : named(time);
  const others = names.filter((name) => name !== timeColumn);
  if (wide) return { kind: "wide", time: timeColumn, locations: others };

  const given = { id: id?.map(named), value: value === undefined ? undefined : named(value) };
  const rest = others.filter((name) => name !== given.value);
  const coordinates = COORDINATES.flatMap((pattern) => rest.filter((name) => pattern.test(name)));
  const located = coordinates.length === COORDINATES.length ? coordinates : [];
  const numbers = columns.filter(({ type }) => /INT|FLOAT|DOUBLE|DECIMAL/.test(type)).map((column) => column.name);
  const valueColumn =
    given.value ??
    only(
      rest.filter((name) => numbers.includes(name) && !(given.id ?? located).includes(name)),
      "--value",
    );

  const left = rest.filter((name) => name !== valueColumn);
  const idColumns = given.id ?? (left.length === located.length ? located : [only(left, "--id")]);
  return { kind: "long", time: timeColumn, id: idColumns, value: valueColumn };
}
