import { resolveCrs, sameCrs } from "shoal";
import { expect, test } from "vitest";
import { transformer } from "../../dist/lib/crs/transform.js";

const ESRI_UTM =
  'PROJCS["ETRS_1989_UTM_Zone_29N",GEOGCS["GCS_ETRS_1989",DATUM["D_ETRS_1989",SPHEROID["GRS_1980",6378137.0,298.257222101]],' +
  'PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],' +
  'PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",-9.0],PARAMETER["Scale_Factor",0.9996],' +
  'PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]';

test.each([
  ["25829", "EPSG:25829"],
  [" epsg:25829\r\n", "EPSG:25829"],
  ["urn:ogc:def:crs:EPSG::25829", "EPSG:25829"],
  ["http://www.opengis.net/def/crs/EPSG/0/25829", "EPSG:25829"],
  [`\ufeff${ESRI_UTM.replaceAll("],", "],\r\n  ")}`, "EPSG:25829"],
  ["urn:ogc:def:crs:OGC:1.3:CRS84", "EPSG:4326"],
  ["+proj=utm +zone=29 +south +datum=WGS84", "EPSG:32729"],
  ["Projection    UTM\r\nZone  29\r\nDatum WGS84\r\nUnits METERS\r\nYshift 10000000.0\r\nParameters", "EPSG:32729"],
  ["EPSG:7415", "EPSG:28992"],
  ["EPSG:4979", "EPSG:4326"],
  ["ESRI:54009", "ESRI:54009"],
])("spelling %# is recognised", async (text, code) => {
  expect((await resolveCrs(text)).code).toBe(code);
});

test("a code that contradicts its parameters is dropped, and the parameters stand", async () => {
  const real = await resolveCrs("EPSG:25829");
  const moved = await resolveCrs(real.wkt.replace('"central_meridian",-9', '"central_meridian",-8'));
  expect([moved.code, sameCrs(moved, real)]).toEqual([undefined, false]);
  expect(transformer(await resolveCrs("EPSG:4258"), moved)(-8, 0)).toEqual([500_000, 0]);
});

test("the order of axes makes no difference, and the datum does", async () => {
  const [etrs, northingFirst, wgs] = await Promise.all(["25829", "3041", "32629"].map(resolveCrs));
  expect([sameCrs(etrs, northingFirst), sameCrs(etrs, wgs)]).toEqual([true, false]);
});

test.each([
  ["EPSG:1", "the EPSG registry has no"],
  ["UTM 29", "expected a code such as EPSG:25829, WKT or a PROJ string"],
  [ESRI_UTM.slice(0, -2), "its WKT has ended where"],
  ["+proj=utm +zone=29", "it needs +datum, +ellps or +R"],
  ["+proj=utm +zone=29 +ellps=round", "its +ellps is not known"],
  ["+proj=longlat +datum=WGS84 +lon_wrap=180", '"+lon_wrap=180" is not supported'],
])("mistake %# is refused", async (text, message) => {
  await expect(resolveCrs(text)).rejects.toThrow(message);
});

test("what cannot be reprojected exactly is refused, and a point with no place gives NaN", async () => {
  const [degrees, unshifted, westing, web] = await Promise.all(
    ["4326", "+proj=utm +zone=29 +ellps=intl", "5513", "3857"].map(resolveCrs),
  );
  expect(() => transformer(degrees, unshifted)).toThrow("give its shift with TOWGS84 or +towgs84");
  expect(() => transformer(degrees, westing)).toThrow("cannot be reprojected");
  expect([transformer(degrees, web)(0, 90), transformer(degrees, web)(0, 4e6)].flat()).toEqual(
    Array(4).fill(Number.NaN),
  );
});
