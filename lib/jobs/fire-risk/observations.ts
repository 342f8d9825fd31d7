import { and, column, count, type Dataset, max, min, type Sql, sql } from "../../index.js";
import { describeArea } from "./area.js";
import { checkAll, checkEach } from "./checks.js";
import { labelOf, read } from "./input.js";
import type { InterpolateParams } from "./params.js";
import { locate } from "./stations.js";
import type { Survey } from "./survey.js";

/** A row for each observation in the period: its `date`, its station's `x` and `y`, and the survey's values. */
export function readObservations(params: InterpolateParams, survey: Survey): Dataset {
  const { area, radius, columns, values } = survey;
  const [label, stationsLabel] = [labelOf(params, "observations"), labelOf(params, "stations")];
  // As numbers if either file has them so: 7, 7.0 and 07 are then one station.
  const idOf = (name: string): Sql => {
    const text = sql`trim(${column(name)}::VARCHAR)`;
    const number = sql`rtrim(rtrim(TRY_CAST(${text} AS DECIMAL(38, 9))::VARCHAR, '0'), '.')`;
    return columns.numericIds ? sql`coalesce(${number}, ${text})` : text;
  };
  const stations = locate(read(params, "stations"), idOf(columns.id), survey.places, area, radius, stationsLabel);

  const daily = inPeriod(read(params, "observations"), column(columns.date), params)
    .select(...values, { station: idOf(columns.station), date: sql`${column(columns.date)}::DATE` })
    .reject(
      { no_station: sql`station IS NULL`, no_date: sql`isfinite(date) IS NOT TRUE` },
      { warn: sql`concat_ws(', ', station, date)` },
    )
    .groupBy("station", "date")
    .aggregate({ times_observed: count(), ...Object.fromEntries(values.map((name) => [name, min(name)])) });
  const placed = checkEach(
    daily.join(stations.withColumns({ is_listed: sql`true` }), { type: "left", on: "station" }),
    sql`CASE
      WHEN times_observed > 1
        THEN concat(${label}, ': station ', station, ' has ', times_observed, ' observations for ', date)
      WHEN is_listed IS NULL
        THEN concat(${label}, ': station ', station, ', observed on ', date, ', is unknown to ', ${stationsLabel})
      WHEN isfinite(x + y) IS NOT TRUE THEN concat(${stationsLabel}, ': station ', station, ' has no coordinates')
    END`,
  );

  const period = [params.from && ` from ${params.from}`, params.to && ` to ${params.to}`].join("");
  const span = (name: string): Sql => sql`concat(${name}, ' ', round(${min(name)}, 4), ' to ', round(${max(name)}, 4))`;
  const apart =
    `${stationsLabel} and the area do not overlap: no station with observations is within ${radius} m of it. ` +
    `It covers ${describeArea(area)}, and there they are at `;
  return checkAll(
    placed,
    ["date", "x", "y", ...values],
    sql`CASE
      WHEN ${count()} = 0 THEN ${`${label} has no observation${period}`}
      WHEN ${count("from_area")} = 0 THEN concat(${apart}, ${span("x")}, ', ', ${span("y")})
    END`,
  );
}

/** Filters the column as it is stored, so that pushdown skips the files and row groups of other dates. */
function inPeriod(rows: Dataset, date: Sql, { from, to }: InterpolateParams): Dataset {
  const limits = [...(from ? [sql`${date} >= ${from}::DATE`] : []), ...(to ? [sql`${date} < ${to}::DATE + 1`] : [])];
  return limits.length > 0 ? rows.where(and(...limits)) : rows;
}
