import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { shared } from "../support/files.js";

const scenario = (name: string) => shared(`expected/fire-risk/${name}`);

export const GALICIA = {
  dem: shared("data/geo/dem_galicia_utm29_f32_lzw_pred3.tif"),
  stations: scenario("stations.csv"),
  observations: scenario("observations.csv"),
  fuel: scenario("fuel.geojson"),
};

export const flagsOf = (params: object) => Object.entries(params).flatMap(([name, value]) => [`--${name}`, value]);

/** Of a table that was written with --components. */
export async function expectGalicia(query: (text: string) => Promise<Record<string, unknown>[]>, table: string) {
  const { dates, sample_columns: columns } = JSON.parse(readFileSync(scenario("expected.json"), "utf8"));
  const sampled = dates.flatMap(({ date, samples }) => samples.map(([x, y]) => `('${date}'::DATE, ${x}, ${y})`));
  const samples = `list([${columns}] ORDER BY y DESC) FILTER ((date, x, y) IN (${sampled}))`;
  const found = await query(
    `SELECT date, count(*) AS pixels, avg(risk) AS mean_risk, ${samples} AS samples FROM ${table} GROUP BY 1 ORDER BY 1`,
  );
  expect(found).toEqual(
    dates.map(({ mean_risk, samples, ...day }) => ({
      ...day,
      mean_risk: expect.closeTo(mean_risk, 5),
      samples: samples.map((sample) => sample.map((value) => expect.closeTo(value, 4))),
    })),
  );
}
