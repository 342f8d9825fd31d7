import { type Chart, defineJob, idw, sql } from "../../index.js";
import { riskOf, weightingsOf } from "./factors.js";
import { inspectInput } from "./input.js";
import { readObservations } from "./observations.js";
import { FACTORS, fireRiskParams } from "./params.js";
import { surveyInputs } from "./survey.js";
import { describeTerrain, readTerrain } from "./terrain.js";

const WEATHER = ["temperature", "humidity", "wind"];

/** The same classes on every date, so that maps can be compared. */
const MAP: Chart = {
  mark: "map",
  title: "Forest-fire risk",
  subtitle: "From slope, fuel, temperature, humidity and wind",
  value: { column: "risk", title: "Risk" },
  ramp: "heat",
  classes: [
    { from: 0, name: "Very low" },
    { from: 0.3, name: "Low" },
    { from: 0.4, name: "Moderate" },
    { from: 0.5, name: "High" },
    { from: 0.6, name: "Very high" },
    { from: 0.7, name: "Extreme" },
  ],
};

export const fireRisk = defineJob({
  name: "fire-risk",
  description: "Daily maps of forest-fire risk, from terrain, fuel and what weather stations have observed",
  params: fireRiskParams,
  async inspect(params, lake) {
    const [dem, fuel] = [await inspectInput(params, "dem", lake), await inspectInput(params, "fuel", lake)];
    const { survey, constant, givenCrs } = await surveyInputs(params, lake, { dem, fuel, values: WEATHER });
    return { survey, terrain: describeTerrain(dem, fuel, givenCrs), weightings: weightingsOf(params, constant) };
  },
  build(params, { survey, terrain, weightings }) {
    const { area, radius, values } = survey;
    return idw(readObservations(params, survey), {
      ...area,
      radius,
      values,
      per: { date: "date" },
      at: { cells: readTerrain(params, area, terrain), keep: ["slope", "fuel"] },
      tileSize: params.tileSize,
    })
      .where(sql`temperature IS NOT NULL AND humidity IS NOT NULL AND wind IS NOT NULL`)
      .withColumns({ risk: sql`${riskOf(weightings)}::FLOAT`, slope: sql`slope::FLOAT`, fuel: sql`fuel::INTEGER` })
      .select("date", "x", "y", "risk", ...(params.components ? Object.keys(FACTORS) : []))
      .writeTable("fire_risk", { partitionBy: ["date"], metadata: area, chart: MAP });
  },
});
