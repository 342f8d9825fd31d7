// The spatial operators keep a dataset typed, and leave one of unknown columns as it is.
import {
  aggregateWindows,
  type Crs,
  count,
  type Grid,
  idw,
  joinByDistance,
  joinPolygons,
  joinWhere,
  max,
  neighbourhood,
  rasterize,
  reprojectPoints,
  reprojectShapes,
  resample,
  slope,
  sql,
  table,
  withBounds,
} from "shoal";
import { hasRow, isUntyped } from "../expect.js";
import { unknown } from "../given.js";

declare const grid: Grid, crs: Crs, computed: string[];

const cells = table("cells", { columns: { x: "double", y: "double", day: "date", value: "float" } });
const places = cells.select("x", "y");
const wells = table("wells", { columns: { east: "double", north: "double" } });
const zones = table("zones", { columns: { zone: "int", geometry: "binary" } });

type Place = { x: number; y: number };

hasRow<{ min_x: number | null; zone: number }>()(withBounds(zones).select("min_x", "zone"));
hasRow<{ east: number | null; north: number | null }>()(
  reprojectPoints(wells, { from: crs, to: crs, x: "east", y: "north" }),
);
hasRow<{ zone: number; geometry: Uint8Array }>()(reprojectShapes(zones, { from: crs, to: crs }));
hasRow<{ x: number; y: number; zone: number }>()(rasterize(zones, { grid, value: "zone" }));
hasRow<{ day: Date; x: number; y: number; value: number }>()(resample(cells, { from: grid, to: grid, by: ["day"] }));
hasRow<{ x: number; y: number; value: number }>()(neighbourhood(cells, { grid, compute: (window) => window.length }));
hasRow<{ x: number; y: number; top: number }>()(neighbourhood(cells, { grid, as: "top", compute: () => 1 }));
hasRow<{ day: Date; x: number; y: number; slope: number }>()(slope(cells, { grid, per: { day: "date" } }));
hasRow<{ x: number; y: number; value: number | null; height: number | null }>()(
  idw(cells, { grid, radius: 1, values: ["value"], at: { cells: unknown, keep: ["height"] } }),
);
hasRow<{ window_start: Date; n: number }>()(
  aggregateWindows(cells, { time: { column: "day", size: "1 week" } }, { n: count() }),
);
hasRow<{ day: Date; window_x: number; window_y: number; top: number }>()(
  aggregateWindows(cells, { space: { size: 10 }, by: ["day"] }, { top: max("value") }),
);
hasRow<{ x: number; y: number; zone: number | null }>()(joinPolygons(places, zones, { type: "left" }));
hasRow<{ x: number; y: number; zone: number }>()(joinPolygons(places, zones));
hasRow<{ x: number; y: number; east: number; north: number; distance: number }>()(
  joinByDistance(places, wells, { right: ["east", sql`north`], within: 1 }),
);
hasRow<Place>()(joinByDistance(places, unknown, { type: "anti", right: ["a", "b"], within: 1 }));
hasRow<Place>()(
  joinWhere(places, wells, { type: "semi", left: ["x", "y", "x", "y"], right: ["east", "north", "east", "north"] }),
);

isUntyped(slope(unknown, { grid, value: "anything" }));
isUntyped(idw(unknown, { grid, radius: 1, values: ["anything"] }));
isUntyped(idw(cells, { grid, radius: 1, values: computed }));
isUntyped(joinPolygons(places, unknown, { geometry: "anything" }));

// error: There is no column 'height'
slope(cells, { grid, value: "height" });
// error: There is no column 'rain'
idw(cells, { grid, radius: 1, values: ["value", "rain"] });
// error: There is no column 'y'
joinByDistance(places, wells, { right: ["east", "y"], within: 1 });
// error: There is no column 'x' on the right
joinPolygons(places, zones, { on: ["x"] });
// error: There is no column 'shape'
joinPolygons(places, zones, { geometry: "shape" });
// error: There is no column 'at'
aggregateWindows(cells, { time: { column: "at", size: "1 week" } }, { n: count() });
// error: 'tilesize' does not exist
slope(cells, { grid, tilesize: 1 });
