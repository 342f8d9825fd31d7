import { type Crs, type Inspector, JobError, type Metadata, resolveCrs } from "../../index.js";
import { type Area, areaOf, refuseIdleCrs } from "./area.js";
import { type Constants, constantsOf } from "./constants.js";
import { findColumn, type Input, inspectInput, isNumeric, lacking, requireNumbers } from "./input.js";
import type { InterpolateParams } from "./params.js";
import { type Places, placesOf } from "./stations.js";

/** What both jobs learn of their inputs before they are planned. */
export interface Survey {
  readonly area: Area;
  readonly radius: number;
  readonly places: Places;
  /** `id` is the stations', and the other two are the observations'. */
  readonly columns: {
    readonly id: string;
    readonly station: string;
    readonly date: string;
    readonly numericIds: boolean;
  };
  readonly values: readonly string[];
}

interface Request {
  readonly dem?: Input;
  readonly fuel?: Input;
  /** Default: every numeric column. */
  readonly values?: readonly string[];
}

const DEFAULT_RADIUS = 50_000;
const STATION = ["station", "station_id", "stationid"];
/** The names of the result's own columns. */
const RESERVED = ["x", "y", "date", "station"];

export async function surveyInputs(
  params: InterpolateParams,
  lake: Inspector,
  { dem, fuel, values: wanted }: Request,
): Promise<{ survey: Survey; constant: Constants; givenCrs: Crs | undefined }> {
  const stations = await inspectInput(params, "stations", lake);
  const observations = await inspectInput(params, "observations", lake);
  const inputs = [dem, stations, observations, fuel].filter((input) => input !== undefined);
  const givenCrs = params.crs === undefined ? undefined : await resolveCrs(params.crs);
  const area = areaOf(params, dem, givenCrs);
  refuseIdleCrs(givenCrs, area, inputs);

  const constant = constantsOf(inputs);
  const radius = params.radius ?? constant("idw_radius") ?? DEFAULT_RADIUS;
  const columns = keyColumns(stations, observations);
  const keys = [...RESERVED, columns.station];
  const values =
    wanted ?? observations.columns.filter((own) => isNumeric(own) && !keys.includes(own.name)).map((own) => own.name);
  if (values.length === 0) lacking(observations, "column of numbers to interpolate");
  for (const name of values) requireNumbers(observations, name);
  const places = await placesOf(stations, area, givenCrs);
  return { survey: { area, radius, places, columns, values }, constant, givenCrs };
}

/** By their usual names or, in an imported table, by its dimensions. */
function keyColumns(stations: Input, observations: Input): Survey["columns"] {
  const id =
    findColumn(stations, [dimensionOf(stations.metadata, /Integer|CString/), "id", ...STATION]) ??
    lacking(stations, "column id");
  const station =
    findColumn(observations, [...STATION, dimensionOf(observations.metadata, /Integer|CString/), id.name]) ??
    lacking(observations, "column station");
  const times = observations.columns.filter(({ type }) => /^(DATE|TIMESTAMP)/.test(type));
  const onlyTime = times.length === 1 ? times[0]?.name : undefined;
  const date =
    findColumn(observations, ["date", dimensionOf(observations.metadata, /Date|TimeInstant/), onlyTime]) ??
    lacking(observations, "column date");
  if (!times.includes(date)) {
    throw new JobError(`${observations.label}: the column ${date.name} is ${date.type}, and does not hold only dates`);
  }
  return { id: id.name, station: station.name, date: date.name, numericIds: isNumeric(id) || isNumeric(station) };
}

function dimensionOf({ dimensions = [] }: Metadata, type: RegExp): string | undefined {
  return dimensions.find((dimension) => type.test(dimension.type))?.name;
}
