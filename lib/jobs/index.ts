export { ingest } from "./ingest/ingest.js";
export { taxiAreas } from "./taxi/areas.js";
export { taxiGrid } from "./taxi/grid.js";
export { taxiIngest } from "./taxi/ingest.js";
export { taxiRoutes } from "./taxi/routes.js";
export { wavelet } from "./wavelet/wavelet.js";
export * from "./weather/index.js";
