import { nameKey } from "./definition.js";

/** PROJ's names for the parameters of projections. */
export type Key = "lat_0" | "lon_0" | "lat_1" | "lat_2" | "k" | "alpha" | "gamma" | "x_0" | "y_0";

/** Its key, its name in WKT 1, and its name and code in the EPSG registry. */
type Parameter = readonly [key: Key, wkt: string, epsgName: string, epsgCode: number];

/** A kind of projection, in each notation that has it. */
export interface Method {
  readonly proj: string;
  readonly epsg?: readonly [name: string, code: number];
  readonly aliases?: readonly string[];
  readonly geotiff?: number;
  readonly cf?: string;
  readonly parameters: readonly Parameter[];
}

const ORIGIN_LATITUDE: Parameter = ["lat_0", "latitude_of_origin", "Latitude of natural origin", 8801];
const MERIDIAN: Parameter = ["lon_0", "central_meridian", "Longitude of natural origin", 8802];
const SCALE: Parameter = ["k", "scale_factor", "Scale factor at natural origin", 8805];
const PARALLEL: Parameter = ["lat_1", "standard_parallel_1", "Latitude of 1st standard parallel", 8823];
const OFFSETS: Parameter[] = [
  ["x_0", "false_easting", "False easting", 8806],
  ["y_0", "false_northing", "False northing", 8807],
];
const PLAIN = [ORIGIN_LATITUDE, MERIDIAN, ...OFFSETS];
const SCALED = [ORIGIN_LATITUDE, MERIDIAN, SCALE, ...OFFSETS];
const CYLINDER = [PARALLEL, MERIDIAN, ...OFFSETS];
const CONE: Parameter[] = [
  ["lat_0", "latitude_of_origin", "Latitude of false origin", 8821],
  ["lon_0", "central_meridian", "Longitude of false origin", 8822],
  PARALLEL,
  ["lat_2", "standard_parallel_2", "Latitude of 2nd standard parallel", 8824],
  ["x_0", "false_easting", "Easting at false origin", 8826],
  ["y_0", "false_northing", "Northing at false origin", 8827],
];
const OBLIQUE: Parameter[] = [
  ["lat_0", "latitude_of_center", "Latitude of projection centre", 8811],
  ["lon_0", "longitude_of_center", "Longitude of projection centre", 8812],
  ["alpha", "azimuth", "Azimuth of initial line", 8813],
  ["gamma", "rectified_grid_angle", "Angle from Rectified to Skew Grid", 8814],
  ["k", "scale_factor", "Scale factor on initial line", 8815],
];

/** For some methods WKT 1 calls the origin the centre. */
function centred(parameters: readonly Parameter[]): Parameter[] {
  const names: Partial<Record<Key, string>> = { lat_0: "latitude_of_center", lon_0: "longitude_of_center" };
  return parameters.map(([key, wkt, ...epsg]) => [key, names[key] ?? wkt, ...epsg]);
}

export const WEB_MERCATOR = "Popular_Visualisation_Pseudo_Mercator";
/** WKT 1 has one name for both variants, and stores this one's standard parallel as the latitude of origin. */
export const POLAR_BY_PARALLEL = "Polar_Stereographic_variant_B";

// biome-ignore format: a table
const METHODS: Readonly<Record<string, Method>> = {
  Transverse_Mercator: { proj: "tmerc", epsg: ["Transverse Mercator", 9807], aliases: ["Gauss_Kruger"], geotiff: 1, cf: "transverse_mercator", parameters: SCALED },
  Lambert_Conformal_Conic_2SP: { proj: "lcc", epsg: ["Lambert Conic Conformal (2SP)", 9802], aliases: ["Lambert_Conformal_Conic"], geotiff: 8, cf: "lambert_conformal_conic", parameters: CONE },
  Lambert_Conformal_Conic_1SP: { proj: "lcc", epsg: ["Lambert Conic Conformal (1SP)", 9801], geotiff: 9, parameters: SCALED },
  Albers_Conic_Equal_Area: { proj: "aea", epsg: ["Albers Equal Area", 9822], aliases: ["Albers"], geotiff: 11, cf: "albers_conical_equal_area", parameters: centred(CONE) },
  Equidistant_Conic: { proj: "eqdc", geotiff: 13, parameters: centred(CONE) },
  Lambert_Azimuthal_Equal_Area: { proj: "laea", epsg: ["Lambert Azimuthal Equal Area", 9820], geotiff: 10, cf: "lambert_azimuthal_equal_area", parameters: centred(PLAIN) },
  Azimuthal_Equidistant: { proj: "aeqd", aliases: ["Modified Azimuthal Equidistant"], geotiff: 12, cf: "azimuthal_equidistant", parameters: centred(PLAIN) },
  Mercator_1SP: { proj: "merc", epsg: ["Mercator (variant A)", 9804], geotiff: 7, cf: "mercator", parameters: SCALED },
  Mercator_2SP: { proj: "merc", epsg: ["Mercator (variant B)", 9805], aliases: ["Mercator"], geotiff: 7, cf: "mercator", parameters: CYLINDER },
  [WEB_MERCATOR]: { proj: "webmerc", epsg: ["Popular Visualisation Pseudo Mercator", 1024], aliases: ["Mercator_Auxiliary_Sphere"], parameters: PLAIN },
  Stereographic: { proj: "stere", geotiff: 14, cf: "stereographic", parameters: SCALED },
  Polar_Stereographic: { proj: "stere", epsg: ["Polar Stereographic (variant A)", 9810], geotiff: 15, cf: "polar_stereographic", parameters: SCALED },
  [POLAR_BY_PARALLEL]: { proj: "stere", epsg: ["Polar Stereographic (variant B)", 9829], aliases: ["Stereographic_North_Pole", "Stereographic_South_Pole"], geotiff: 15, cf: "polar_stereographic",
    parameters: [["lat_1", "latitude_of_origin", "Latitude of standard parallel", 8832], ["lon_0", "central_meridian", "Longitude of origin", 8833], ...OFFSETS] },
  Oblique_Stereographic: { proj: "sterea", epsg: ["Oblique Stereographic", 9809], aliases: ["Double_Stereographic"], geotiff: 16, parameters: SCALED },
  Hotine_Oblique_Mercator: { proj: "omerc", epsg: ["Hotine Oblique Mercator (variant A)", 9812], aliases: ["Hotine_Oblique_Mercator_Azimuth_Natural_Origin", "Rectified_Skew_Orthomorphic_Natural_Origin"], geotiff: 3, parameters: [...OBLIQUE, ...OFFSETS] },
  Hotine_Oblique_Mercator_Azimuth_Center: { proj: "omerc", epsg: ["Hotine Oblique Mercator (variant B)", 9815], geotiff: 9815,
    parameters: [...OBLIQUE, ["x_0", "false_easting", "Easting at projection centre", 8816], ["y_0", "false_northing", "Northing at projection centre", 8817]] },
  Cassini_Soldner: { proj: "cass", epsg: ["Cassini-Soldner", 9806], aliases: ["Cassini"], geotiff: 18, parameters: PLAIN },
  Polyconic: { proj: "poly", epsg: ["American Polyconic", 9818], geotiff: 22, parameters: PLAIN },
  Cylindrical_Equal_Area: { proj: "cea", epsg: ["Lambert Cylindrical Equal Area", 9835], geotiff: 28, cf: "lambert_cylindrical_equal_area", parameters: CYLINDER },
  New_Zealand_Map_Grid: { proj: "nzmg", epsg: ["New Zealand Map Grid", 9811], geotiff: 26, parameters: PLAIN },
  Sinusoidal: { proj: "sinu", geotiff: 24, cf: "sinusoidal", parameters: centred([MERIDIAN, ...OFFSETS]) },
  Mollweide: { proj: "moll", parameters: [MERIDIAN, ...OFFSETS] },
  Krovak: { proj: "krovak", epsg: ["Krovak (North Orientated)", 1041], parameters: [
    ["lat_0", "latitude_of_center", "Latitude of projection centre", 8811], ["lon_0", "longitude_of_center", "Longitude of origin", 8833],
    ["alpha", "azimuth", "Co-latitude of cone axis", 1036], ["lat_1", "pseudo_standard_parallel_1", "Latitude of pseudo standard parallel", 8818],
    ["k", "scale_factor", "Scale factor on pseudo standard parallel", 8819], ...OFFSETS] },
};

export function methodOf(name: string): Method | undefined {
  return Object.hasOwn(METHODS, name) ? METHODS[name] : undefined;
}

/** The WKT 1 name of the first method that passes a test. */
export function findMethod(matches: (method: Method, name: string) => boolean): string | undefined {
  return Object.entries(METHODS).find(([name, method]) => matches(method, name))?.[0];
}

export function methodNamed(wanted: string): string | undefined {
  return findMethod(({ epsg, aliases = [] }, name) =>
    [name, epsg?.[0] ?? name, ...aliases].some((known) => nameKey(known) === nameKey(wanted)),
  );
}

const KEYS = new Map<string, Key>([
  ["xyplanerotation", "gamma"],
  ["azimuthatprojectioncentre", "alpha"],
  ["scalefactoratprojectioncentre", "k"],
  ...Object.values(METHODS)
    .flatMap(({ parameters }) => parameters)
    .flatMap(([key, wkt, epsg]) => [[nameKey(epsg), key] as const, [nameKey(wkt), key] as const]),
  ["latitudeoforigin", "lat_0"],
]);

export function keyOf(parameter: string): Key | undefined {
  return KEYS.get(nameKey(parameter));
}

export function quantityOf(parameter: string): "length" | "scale" | "angle" {
  if (/^[xy]_0$|easting|northing|height/i.test(parameter)) return "length";
  return /^k$|scale|option/i.test(parameter) ? "scale" : "angle";
}
