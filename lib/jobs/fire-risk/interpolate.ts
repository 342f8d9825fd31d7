import { defineJob, idw } from "../../index.js";
import { inspectInput } from "./input.js";
import { readObservations } from "./observations.js";
import { interpolateParams } from "./params.js";
import { surveyInputs } from "./survey.js";

export const interpolate = defineJob({
  name: "interpolate",
  description: "Daily maps of what stations have observed, by inverse distance weighting",
  params: interpolateParams,
  async inspect(params, lake) {
    const dem = params.dem === undefined ? undefined : await inspectInput(params, "dem", lake);
    return (await surveyInputs(params, lake, { dem })).survey;
  },
  build(params, survey) {
    const { area, radius, values } = survey;
    return idw(readObservations(params, survey), {
      ...area,
      radius,
      values,
      per: { date: "date" },
      tileSize: params.tileSize,
    }).writeTable("interpolated", { partitionBy: ["date"], metadata: area });
  },
});
