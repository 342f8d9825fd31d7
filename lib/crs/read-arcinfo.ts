import { JobError } from "../base/errors.js";

/** The PROJ string for an old `.prj` of lines such as `Projection UTM` and `Zone 29`, which ArcGIS writes beside grids. */
export function arcInfoAsProj(text: string): string {
  const field = (name: string): string | undefined =>
    new RegExp(`^[ \\t]*${name}[ \\t]+(\\S+)`, "im").exec(text)?.[1]?.toUpperCase();
  const [projection, units, zone] = [field("projection"), field("units"), Number(field("zone"))];
  const [east, north] = [Number(field("xshift") ?? 0), Number(field("yshift") ?? 0)];
  const datum = `+datum=${field("datum")}`;
  if (projection === "GEOGRAPHIC" && units === "DD" && east === 0 && north === 0) return `+proj=longlat ${datum}`;
  if (projection === "UTM" && units === "METERS" && east === 0 && north === (zone > 0 && north > 0 ? 1e7 : 0)) {
    return `+proj=utm +zone=${Math.abs(zone)}${zone < 0 || north > 0 ? " +south" : ""} ${datum}`;
  }
  throw new JobError("of ArcInfo's old form, only UTM in metres and GEOGRAPHIC in degrees are read");
}
