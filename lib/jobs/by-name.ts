import type { Job } from "../index.js";

/** The jobs of index.ts, for a command that needs only one: loading them all would be a good part of its time. */
export const BUILT_IN: ReadonlyMap<string, () => Promise<Job>> = new Map<string, () => Promise<Job>>([
  ["aemet-fetch", async () => (await import("./weather/index.js")).aemetFetch],
  ["aemet-heat-waves", async () => (await import("./weather/index.js")).aemetHeatWaves],
  ["aemet-hottest", async () => (await import("./weather/index.js")).aemetHottest],
  ["aemet-ingest", async () => (await import("./weather/index.js")).aemetIngest],
  ["aemet-trend", async () => (await import("./weather/index.js")).aemetTrend],
  ["compact-table", async () => (await import("./tables/maintenance.js")).compact],
  ["experiment", async () => (await import("./selection/experiment.js")).experiment],
  ["fire-risk", async () => (await import("./fire-risk/fire-risk.js")).fireRisk],
  ["geo-import", async () => (await import("./geo-import/geo-import.js")).geoImport],
  ["ingest", async () => (await import("./ingest/ingest.js")).ingest],
  ["interpolate", async () => (await import("./fire-risk/interpolate.js")).interpolate],
  ["rollback-table", async () => (await import("./tables/maintenance.js")).rollback],
  ["select-instances", async () => (await import("./selection/select-instances.js")).selectInstances],
  ["taxi-areas", async () => (await import("./taxi/areas.js")).taxiAreas],
  ["taxi-grid", async () => (await import("./taxi/grid.js")).taxiGrid],
  ["taxi-ingest", async () => (await import("./taxi/ingest.js")).taxiIngest],
  ["taxi-routes", async () => (await import("./taxi/routes.js")).taxiRoutes],
  ["wavelet", async () => (await import("./wavelet/wavelet.js")).wavelet],
]);
