export { aemetFetch } from "./fetch.js";
export { aemetHeatWaves } from "./heat-waves.js";
export { aemetHottest } from "./hottest.js";
export { aemetIngest } from "./ingest.js";
export { aemetTrend } from "./trend.js";
