import type { ModelCalendar } from "../base/calendars.js";
import type { Crs } from "../crs/definition.js";

/** Cells in rows from north to south. The centre of the first is at (left + cellWidth / 2, top - cellHeight / 2). */
export interface Grid {
  readonly left: number;
  readonly top: number;
  readonly cellWidth: number;
  readonly cellHeight: number;
  readonly columns: number;
  readonly rows: number;
}

/** A column that the values of a table vary over: a key or, with a `sampling`, regular steps in time or space. */
export interface Dimension {
  readonly name: string;
  readonly type: string;
  readonly sampling?: { readonly start: number | string; readonly end: number | string; readonly resolution: number };
}

/** What is known of rows beyond their columns. Files report it, and a table's manifest keeps it. */
export interface Metadata {
  readonly crs?: Crs;
  /** The columns `x` and `y` are the centres of its cells. */
  readonly grid?: Grid;
  /** The columns that hold shapes, as WKB. The first is the main one. */
  readonly geometry?: readonly string[];
  /** The columns that the file declares as what a model reads, and as what it predicts. */
  readonly inputs?: readonly string[];
  readonly outputs?: readonly string[];
  /** That of a climate model. In `all_leap` and `360_day`, the columns `year`, `month` and `day` hold every date. */
  readonly calendar?: ModelCalendar;
  readonly dimensions?: readonly Dimension[];
  /** Of the columns whose type a source file declares, such as `FixedPrecision(5, 2)`. */
  readonly types?: Readonly<Record<string, string>>;
  readonly constants?: Readonly<Record<string, string | number>>;
}
