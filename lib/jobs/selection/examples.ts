import { column, type Dataset, type Sql, sql } from "../../index.js";
import { type Layout, readSource, type Source } from "./layout.js";
import type { DataParams } from "./params.js";

export const POSITION = "__position";

/** No sum of the squares of smaller numbers overflows. */
const LARGEST = 1e100;

interface RawExample {
  readonly row: number;
  readonly label: string;
  readonly numbers: number[];
}

/** Rows of a data set, with the trials in which each takes part. */
export type InTrials = Dataset<RawExample & { readonly trials: number[] }>;

export interface DataSet {
  /** The rows that have every value: the input's own columns, and `POSITION`. */
  readonly originals: Dataset;
  /** The same rows as examples, with a further column for each of the `nominals`. */
  readonly rows: Dataset<RawExample>;
  /** For each nominal feature, its column in `rows`, and its name in the input. */
  readonly nominals: Readonly<Record<string, string>>;
}

export function readDataSet(source: Source, layout: Layout, params: DataParams): DataSet {
  const numbers = layout.features.flatMap(({ name, kind }) => {
    if (kind === "nominal") return [];
    return kind === "time" ? sql`epoch(${column(name)})` : sql`${column(name)}::DOUBLE`;
  });
  const nominals = layout.features.filter(({ kind }) => kind === "nominal").map(({ name }) => name);
  const text = (name: string): Sql => sql`nullif(nullif(trim(${column(name)}::VARCHAR), ''), '?')`;
  const [list, texts] = [sql`${numbers}::DOUBLE[]`, [layout.label, ...nominals].map(text)];

  const originals = readSource(source, params, layout.hasNames, layout.doubles)
    .withRowNumber(POSITION)
    .withColumns({ __numbers: list })
    // NaN is greater than any number, so one maximum finds it.
    .withColumns({ __largest: sql`coalesce(greatest(list_max(__numbers), -list_min(__numbers)), 0)` })
    .reject({
      missing: sql`list_count(__numbers) + list_count(${texts}) < ${numbers.length + texts.length} OR isnan(__largest)`,
      too_large: sql`__largest > ${LARGEST}`,
    })
    .countAs("examples");
  const rows = originals.select({
    row: sql`${column(POSITION)}::INTEGER`,
    label: text(layout.label),
    numbers: "__numbers",
    ...Object.fromEntries(nominals.map((name, at) => [`nominal_${at}`, text(name)])),
  });
  return { originals, rows, nominals: Object.fromEntries(nominals.map((name, at) => [`nominal_${at}`, name])) };
}
