import { fileOrTable, textParams, z } from "../../index.js";

export const FACTORS = {
  slope: { range: [0, 45], raisesRisk: true },
  temperature: { range: [0, 40], raisesRisk: true },
  humidity: { range: [0, 100], raisesRisk: false },
  wind: { range: [0, 20], raisesRisk: true },
  fuel: { range: [1, 13], raisesRisk: true },
} as const;

export type Factor = keyof typeof FACTORS;

/** Numbers that are given apart, or with commas between them. */
function numbers(names: readonly string[], description: string) {
  return z
    .array(z.union([z.number(), z.string()]))
    .transform((given) => given.flatMap((item) => String(item).match(/[^\s,]+/g) ?? []).map(Number))
    .refine((all) => all.length === names.length && all.every(Number.isFinite), `expected ${names.join(",")}`)
    .optional()
    .describe(description);
}

const common = {
  stations: fileOrTable("Each with an id, and a point, x and y, or lon and lat"),
  observations: fileOrTable("Each with a station, a date and its measurements"),
  from: z.iso.date().optional().describe("The first date (default: the first observed)"),
  to: z.iso.date().optional().describe("The last date (default: the last observed)"),
  radius: z
    .number()
    .positive()
    .optional()
    .describe("How far a station counts, in metres (default: the constant idw_radius, or 50000)"),
  resolution: z.number().positive().optional().describe("The side of a cell, in metres (default: the DEM's)"),
  bounds: numbers(["XMIN", "YMIN", "XMAX", "YMAX"], "XMIN,YMIN,XMAX,YMAX of the area (default: the DEM's)").refine(
    (bounds) => !bounds || bounds.slice(0, 2).every((least, axis) => least < (bounds[axis + 2] as number)),
    "expected XMIN,YMIN,XMAX,YMAX, each least value below its greatest",
  ),
  crs: z.string().optional().describe("Such as EPSG:25829, for inputs that state none, and for a grid with no DEM"),
  tileSize: z.number().int().min(1).optional().describe("The side of a tile, in cells. The result is the same for any"),
};

const range = (factor: Factor) =>
  numbers(["MIN", "MAX"], `MIN,MAX (default: ${factor}_min and ${factor}_max, or ${FACTORS[factor].range})`);
const weight = (factor: Factor) =>
  z.number().min(0).optional().describe(`Its share of the risk (default: the constant ${factor}_weight, or 1)`);

const inOrder = ({ from, to }: { from?: string; to?: string }): boolean => !from || !to || from <= to;
const OUT_OF_ORDER = "--from is after --to";

export const interpolateParams = z
  .object({ dem: fileOrTable("A raster whose grid the result takes").optional(), ...common, ...textParams })
  .refine(inOrder, OUT_OF_ORDER)
  .refine(
    ({ dem, bounds, crs, resolution }) => dem ?? (bounds && crs && resolution),
    "give either --dem, or all of --bounds, --crs and --resolution",
  );

export const fireRiskParams = z
  .object({
    dem: fileOrTable("Elevation, in metres"),
    fuel: fileOrTable("Polygons with an integer model"),
    ...common,
    components: z.boolean().default(false).describe("Add slope, temperature, humidity, wind and fuel"),
    slopeRange: range("slope"),
    temperatureRange: range("temperature"),
    humidityRange: range("humidity"),
    windRange: range("wind"),
    fuelRange: range("fuel"),
    slopeWeight: weight("slope"),
    temperatureWeight: weight("temperature"),
    humidityWeight: weight("humidity"),
    windWeight: weight("wind"),
    fuelWeight: weight("fuel"),
    ...textParams,
  })
  .refine(inOrder, OUT_OF_ORDER);

export type InterpolateParams = z.output<typeof interpolateParams>;
export type FireRiskParams = z.output<typeof fireRiskParams>;
