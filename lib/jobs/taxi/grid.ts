import { defineJob, range, sql } from "../../index.js";
import { CELLS_PER_SIDE, centreLatitude, centreLongitude } from "./cells.js";

export const taxiGrid = defineJob({
  name: "taxi-grid",
  description: "Write the centre of each grid cell, for putting taxi results on a map",
  build: () =>
    range("cell", CELLS_PER_SIDE ** 2)
      .select({ x: sql`(cell // ${CELLS_PER_SIDE} + 1)::INTEGER`, y: sql`(cell % ${CELLS_PER_SIDE} + 1)::INTEGER` })
      .withColumns({ longitude: centreLongitude, latitude: centreLatitude })
      .writeTable("taxi_grid"),
});
