import { defineJob, joinByDistance, joinPolygons, readParquet, readVector, z } from "shoal";

const params = z.object({ points: z.string(), sites: z.string(), polygons: z.string(), within: z.number() });

export const byDistance = defineJob({
  name: "by-distance",
  params,
  build: ({ points, sites, within }) =>
    joinByDistance(readParquet(points), readParquet(sites), { right: ["site_x", "site_y"], within })
      .select("id", "site")
      .writeTable("pairs"),
});

export const byPolygon = defineJob({
  name: "by-polygon",
  params,
  build: ({ points, polygons }) =>
    joinPolygons(readParquet(points), readVector(polygons)).select("id", "site").writeTable("pairs"),
});
