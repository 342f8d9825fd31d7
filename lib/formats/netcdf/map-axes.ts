import { assertDefined } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { shortestDecimal } from "../float32.js";
import { isCoordinate } from "./axes.js";
import { isNumeric, type NetcdfFile, textAttribute, type Variable } from "./model.js";
import { wholeOf } from "./slabs.js";
import { readValues } from "./values.js";

/** The coordinates along x or y, in metres if the file has kilometres. */
export interface MapAxis {
  /** The least. */
  readonly start: number;
  readonly size: number;
  /** Unknown for a single cell. */
  readonly step?: number;
  readonly descends: boolean;
  /** The size of the file's unit. */
  readonly metres: number;
}

const SIGNS = {
  x: /^(x|lon|longitude|rlon|easting|projection_x_coordinate|grid_longitude|degrees?_?e(ast)?)$/i,
  y: /^(y|lat|latitude|rlat|northing|projection_y_coordinate|grid_latitude|degrees?_?n(orth)?)$/i,
};
const UNITS: readonly [RegExp, number][] = [
  [/^(km|kilomet(er|re)s?)$/i, 1000],
  [/^US_survey_f(oo|ee)t$/i, 1200 / 3937],
  [/^(ft|f(oo|ee)t)$/i, 0.3048],
];
/** In cells. */
const SLACK = 0.01;

/** The variable that has a dimension's coordinates, if that dimension runs along x or y. */
export function coordinatesAlong(axis: "x" | "y", dimension: string, file: NetcdfFile): Variable | undefined {
  const variable = file.variables.find((own) => own.name === dimension && isNumeric(own) && isCoordinate(own));
  const signs = variable && [
    dimension,
    ...["axis", "standard_name", "units"].map((name) => textAttribute(variable, name) ?? ""),
  ];
  return signs?.some((sign) => SIGNS[axis].test(sign)) ? variable : undefined;
}

export async function readMapAxis(variable: Variable): Promise<MapAxis> {
  const metres = UNITS.find(([names]) => names.test(textAttribute(variable, "units") ?? ""))?.[1] ?? 1;
  const stored = await readValues(variable, wholeOf(variable.dimensions));
  if (stored.length === 0) throw new JobError(`its dimension ${variable.name} is empty`);
  const isFloat = variable.type === "float32";
  const values = stored.map((value) => (isFloat ? shortestDecimal(value) : value) * (metres === 1000 ? metres : 1));
  const [first, last, size] = [assertDefined(values[0]), assertDefined(values.at(-1)), values.length];
  const step = (last - first) / (size - 1);
  const slack = SLACK * Math.abs(step) + (isFloat ? 2 ** -23 * Math.max(Math.abs(first), Math.abs(last)) : 0);
  if (size > 1 && !values.every((value, at) => Math.abs(value - first - at * step) <= slack)) {
    throw new JobError(
      `its ${variable.name} is not evenly spaced, so it is not a raster. shoal run ingest reads it as a table`,
    );
  }
  // Without the noise of the division.
  const even = size > 1 ? Number(Math.abs(step).toPrecision(13)) : undefined;
  return { start: Math.min(first, last), size, step: even, descends: step < 0, metres };
}
