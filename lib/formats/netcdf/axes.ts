import { isUtf8 } from "node:buffer";
import type { ModelCalendar } from "../../base/calendars.js";
import { assertDefined, indexes } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { type Column, findColumn } from "../../sql/schema.js";
import { shortestDecimal } from "../float32.js";
import type { Coordinates } from "../grid/model.js";
import { fileDate } from "./file-date.js";
import { type Box, type Dimension, isNumeric, type NetcdfFile, type Variable } from "./model.js";
import { cellsIn, wholeOf } from "./slabs.js";
import { calendarOf, isTime, type Moment, momentDecoder, realTime } from "./time.js";
import { readValues, valueType } from "./values.js";

/** A column that says where cells lie. */
export interface Axis extends Column {
  /** For an axis that is not a dimension, where it comes from. */
  readonly origin?: string;
  /** Of a time that is not in the real calendar. */
  readonly calendar?: ModelCalendar;
  /** If that calendar has dates that do not exist, and so are null here: the columns that do hold them. */
  readonly parts?: readonly Axis[];
  read(range: Box[number]): Promise<Coordinates>;
}

const PARTS: readonly (readonly [name: string, type: string, of: (moment: Moment) => number])[] = [
  ["year", "BIGINT", ({ year }) => year],
  ["month", "BIGINT", ({ month }) => month],
  ["day", "BIGINT", ({ day }) => day],
  ["second_of_day", "DOUBLE", ({ clock }) => clock / 1000],
];

const TIME: Column = { name: "time", type: "TIMESTAMP" };

/** One for each dimension, after one for the file's date if no dimension tells the time. */
export function axesOf(variable: Variable, file: NetcdfFile, address: string): Axis[] {
  const axes = variable.dimensions.map((dimension) => dimensionAxis(dimension, file));
  const hasTime = axes.some(({ type }) => type === TIME.type) || findColumn([...axes, variable], TIME.name);
  const date = hasTime ? undefined : dateAxis(file, address);
  return date ? [date, ...axes] : axes;
}

function dimensionAxis({ name, size }: Dimension, file: NetcdfFile): Axis {
  const variable = file.variables.find((candidate) => candidate.name === name && isCoordinate(candidate));
  if (!variable) {
    const read: Axis["read"] = async ({ start, end }) => new Float64Array(end - start).map((_, at) => start + at);
    return { name, type: "BIGINT", read };
  }
  if (assertDefined(variable.dimensions[0]).size < size)
    throw new JobError(`variable ${name} is shorter than its dimension`);
  if (variable.type === "other") throw new JobError(`the coordinates of ${name} are neither numbers nor text`);
  if (!isNumeric(variable)) return { name, type: "VARCHAR", read: (range) => readLabels(variable, range) };
  const numbers = (type: string, decode: (value: number) => number): Axis => ({
    name,
    type,
    read: async (range) => (await readValues(variable, [range])).map(decode),
  });
  if (isTime(variable)) return timeAxis(name, variable, (range) => readValues(variable, [range]));
  const type = valueType(variable);
  return type === "FLOAT" ? numbers("DOUBLE", shortestDecimal) : numbers(type, (value) => value);
}

function timeAxis(name: string, variable: Variable, values: (range: Box[number]) => Promise<Float64Array>): Axis {
  const [decode, calendar] = [momentDecoder(variable), calendarOf(variable)];
  const axis = (own: string, type: string, of: (moment: Moment) => number): Axis => ({
    name: own,
    type,
    read: async (range) => (await values(range)).map((value) => of(decode(value))),
  });
  const parts = calendar && calendar !== "noleap" ? PARTS.map((part) => axis(...part)) : undefined;
  return { ...axis(name, TIME.type, realTime), calendar, parts };
}

/** A `char` variable has a further dimension, along which its text runs. */
export function isCoordinate({ name, type, dimensions }: Variable): boolean {
  return dimensions[0]?.name === name && dimensions.length <= (type === "char" ? 2 : 1);
}

async function readLabels(variable: Variable, range: Box[number]): Promise<Uint8Array[]> {
  const along = wholeOf(variable.dimensions.slice(1));
  const cells = await variable.read([range, ...along]);
  if (variable.type === "string") return Array.from(cells, (label) => Buffer.from(String(label)));
  const [bytes, width] = [Buffer.from(Uint8Array.from(cells, Number)), cellsIn(along)];
  return indexes(range.end - range.start).map((at) => {
    const padded = bytes.subarray(at * width, (at + 1) * width);
    const text = padded.toString(isUtf8(padded) ? "utf8" : "latin1");
    return Buffer.from(text.replace(/\0.*/s, "").trimEnd());
  });
}

function dateAxis(file: NetcdfFile, address: string): Axis | undefined {
  // What is left of a time dimension when one step is cut out of it.
  const lone = findColumn(file.variables, TIME.name);
  if (lone && isTime(lone) && cellsIn(wholeOf(lone.dimensions)) === 1) {
    const axis = timeAxis(TIME.name, lone, () => readValues(lone, wholeOf(lone.dimensions)));
    return { ...axis, origin: `each file's variable ${lone.name}` };
  }
  const date = fileDate(file, address);
  return date && { ...TIME, origin: date.origin, read: async () => Float64Array.of(date.time) };
}
