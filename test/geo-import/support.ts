import { readWkb } from "shoal";
import { geoImport } from "../../dist/lib/jobs/geo-import/geo-import.js";
import { newLake } from "../support/lake.js";

/** A lake to run geo-import on. */
export function importLake() {
  const lake = newLake();
  /** Rows in JSON's types, with each shape as GeoJSON. */
  const rowsOf = async (table: string, order = "") => {
    const { geometry = [] } = (await describe(table)).metadata;
    const shapes = geometry.map((name) => `hex(${name}) AS ${name}`);
    const rows = await lake.query(`SELECT * ${shapes.length > 0 ? `REPLACE (${shapes})` : ""} FROM ${table} ${order}`);
    for (const row of rows) for (const name of geometry) row[name] &&= readWkb(Buffer.from(row[name], "hex"));
    return rows;
  };
  const describe = async (table: string) => {
    const { Stores } = await import("../../dist/lib/storage/stores.js");
    const { requireTable } = await import("../../dist/lib/tables/load.js");
    const { schema, metadata } = await requireTable((await Stores.open(lake.location)).lake, table);
    return { metadata, types: Object.fromEntries(schema.map(({ name, type }) => [name, type])) };
  };
  const geo = (params, options?) => lake.run(geoImport, params, options);
  return {
    ...lake,
    geo,
    rowsOf,
    describe,
    /** Imports files, and gives all that the table then holds. */
    async read(input: string | string[], params = {}, options?) {
      const { warnings } = await geo({ input: [input].flat(), table: "features", ...params }, options);
      return { warnings, rows: await rowsOf("features"), ...(await describe("features")) };
    },
  };
}

/** Clockwise, as a Shapefile's outlines are. */
export const square = (left: number, bottom: number, side: number) =>
  [
    [0, 0],
    [0, 1],
    [1, 1],
    [1, 0],
    [0, 0],
  ].map(([x, y]) => [left + x * side, bottom + y * side]);

export const feature = (properties, geometry = { type: "Point", coordinates: [1, 2] }) => ({
  type: "Feature",
  properties,
  geometry,
});
export const collection = (features, more = {}) => JSON.stringify({ type: "FeatureCollection", features, ...more });
