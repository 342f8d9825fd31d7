import { count } from "../format.js";
import { query } from "../query.js";
import { parquetUnder } from "../sql.js";

/** As a share of a series' largest power. */
export const TOLERANCE = 1e-4;

export interface Agreement {
  series: number;
  /** As a share of its series' largest power. */
  largestError: number;
}

const powerIn = (folder: string): string =>
  `(SELECT location, period_start, samples, scales, power FROM read_parquet(${parquetUnder(folder)}))`;

/** Throws unless two `wavelet_power` tables hold the same series, once each, with the same values. */
export async function requireAgreement(shoalFolder: string, sparkFolder: string): Promise<Agreement> {
  // A missing series, or the shorter of two lists, is unnested as NULLs, which count as infinitely wrong.
  const [[series, wrong, largestError, worst] = []] = await query(`
    WITH pairs AS (
      SELECT location, period_start, samples, scales,
        unnest(coalesce(shoal.power, [NULL])) AS ours, unnest(spark.power) AS theirs
      FROM ${powerIn(shoalFolder)} AS shoal
      FULL JOIN ${powerIn(sparkFolder)} AS spark USING (location, period_start, samples, scales)
    ), errors AS (
      SELECT location, period_start,
        CASE WHEN count(*) = samples * scales AND count(ours - theirs) = count(*)
          THEN max(abs(ours - theirs)) / max(theirs) ELSE 'infinity' END AS error
      FROM pairs GROUP BY location, period_start, samples, scales
    )
    SELECT count(*), count_if(error > ${TOLERANCE}), max(error), arg_max(location || ' from ' || period_start, error)
    FROM errors`);
  if (Number(wrong) > 0) {
    throw new Error(
      `Shoal and Spark disagree on ${count(Number(wrong))} of ${count(Number(series))} series. Location ${worst} ` +
        (Number.isFinite(largestError)
          ? `is off by ${largestError} of its largest power.`
          : "is missing, repeated or malformed."),
    );
  }
  return { series: Number(series), largestError: Number(largestError) };
}
