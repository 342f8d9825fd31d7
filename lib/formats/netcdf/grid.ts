import type { ModelCalendar } from "../../base/calendars.js";
import { JobError } from "../../base/errors.js";
import { findColumn, isHidden, namesOf, repeatedName, type Schema } from "../../sql/schema.js";
import { type Axis, axesOf, isCoordinate } from "./axes.js";
import { isNumeric, type NetcdfFile, textAttribute, type Variable } from "./model.js";
import { valueType } from "./values.js";

/** One file's variable, seen as a table. */
export interface Grid {
  readonly variable: Variable;
  readonly axes: readonly Axis[];
  readonly shape: Shape;
}

/** What the files of one input must have in common. */
export interface Shape {
  readonly variable: string;
  readonly units?: string;
  readonly calendar?: ModelCalendar;
  /** The axes, and last the variable. */
  readonly columns: Schema;
}

const USUAL_VARIABLE = "precipitation";

export function gridOf(file: NetcdfFile, address: string, wanted: string | undefined): Grid {
  const variable = chooseVariable(file, wanted);
  const axes = axesOf(variable, file, address);
  const columns = [
    ...axes.flatMap((axis) => [axis, ...(axis.parts ?? [])]).map(({ name, type }) => ({ name, type })),
    { name: variable.name, type: valueType(variable) },
  ];
  const unusable = repeatedName(columns) ?? columns.find(isHidden)?.name;
  if (unusable) throw new JobError(`the column name "${unusable}" is taken: ${namesOf(columns).join(", ")}`);
  const calendar = axes.find((axis) => axis.calendar)?.calendar;
  return {
    variable,
    axes,
    shape: { variable: variable.name, calendar, units: textAttribute(variable, "units"), columns },
  };
}

/** The order and the sizes of dimensions may differ. */
export function requireShape({ shape }: Grid, expected: Shape): void {
  const [own, first] = [describe(shape), describe(expected)];
  if (own !== first) throw new JobError(`it has ${own}, but the first file has ${first}`);
}

function describe({ variable, units, calendar, columns }: Shape): string {
  const axes = columns.slice(0, -1).map(({ name, type }) => `${name} ${type}`);
  const dates = calendar ? `, in the ${calendar} calendar` : "";
  return `${variable}(${axes.sort().join(", ")}) as ${columns.at(-1)?.type}${units ? ` in ${units}` : ""}${dates}`;
}

function chooseVariable(file: NetcdfFile, wanted: string | undefined): Variable {
  const candidates = file.variables.filter((variable) => isNumeric(variable) && !isCoordinate(variable));
  if (candidates.length === 0) throw new JobError("it has no numeric variable outside groups");
  const chosen = wanted === undefined ? obviousAmong(candidates) : namedAmong(candidates, wanted);
  if (chosen) return chosen;
  const problem = wanted === undefined ? "name the variable to read" : `it has no numeric variable "${wanted}"`;
  const listed = candidates.map(({ name, dimensions }) => `${name}(${namesOf(dimensions).join(", ")})`);
  throw new JobError(`${problem}. The variables are: ${listed.join(", ")}`);
}

function obviousAmong(variables: readonly Variable[]): Variable | undefined {
  const most = Math.max(...variables.map(({ dimensions }) => dimensions.length));
  const widest = variables.filter(({ dimensions }) => dimensions.length === most);
  return widest.length === 1 ? widest[0] : namedAmong(variables, USUAL_VARIABLE);
}

/** NetCDF names are case-sensitive, so an exact match comes first. */
function namedAmong(variables: readonly Variable[], name: string): Variable | undefined {
  return variables.find((variable) => variable.name === name) ?? findColumn(variables, name);
}
