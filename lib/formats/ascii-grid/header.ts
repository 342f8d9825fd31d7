import { JobError } from "../../base/errors.js";
import { excerpt } from "../../base/words.js";
import { requireGrid } from "../grid/mosaic.js";
import type { Grid } from "../metadata.js";
import { parseNumber } from "./numbers.js";

export interface Header {
  readonly grid: Grid;
  readonly nodata?: number;
  /** Where the cells start, in bytes. */
  readonly length: number;
}

const NAMES = /^(ncols|nrows|[xy]ll(corner|cent(er|re))|cellsize|d[xy]|nodata(_value)?)$/;
const BYTE_ORDER_MARK = "\xef\xbb\xbf";

/** Reads the lines such as `ncols 43`, in any order and letter case. */
export function readHeader(start: Buffer): Header {
  const text = start.toString("latin1");
  const entry = /\s*([a-z_]+)[ \t]+(\S+)[ \t]*(?=[\r\n])/iy;
  const values = new Map<string, number>();
  let length = text.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK.length : 0;
  for (entry.lastIndex = length; ; length = entry.lastIndex) {
    const [, written = "", value = ""] = entry.exec(text) ?? [];
    if (!NAMES.test(written.toLowerCase())) break;
    const name = written.toLowerCase().replace("centre", "center").replace("_value", "");
    const number = parseNumber(value);
    if (number === undefined) throw new JobError(`its ${written} is ${excerpt(value)}, which is not a number`);
    if (values.has(name)) throw new JobError(`its header has ${written} twice`);
    values.set(name, number);
  }
  if (values.size === 0) throw new JobError("it is not a GeoTIFF, an Esri ASCII grid or a NetCDF file");
  const required = (...names: string[]): number => {
    const found = names.flatMap((name) => values.get(name) ?? []);
    if (found[0] === undefined) throw new JobError(`its header has no ${names.join(" or ")}`);
    if (found.length > 1) throw new JobError(`its header has both ${names.join(" and ")}`);
    return found[0];
  };
  const [columns, rows] = [required("ncols"), required("nrows")];
  const [cellWidth, cellHeight] = [required("cellsize", "dx"), required("cellsize", "dy")];
  const left = required("xllcorner", "xllcenter") - (values.has("xllcenter") ? cellWidth / 2 : 0);
  const bottom = required("yllcorner", "yllcenter") - (values.has("yllcenter") ? cellHeight / 2 : 0);
  const grid = requireGrid({ left, top: bottom + rows * cellHeight, cellWidth, cellHeight, columns, rows });
  return { grid, nodata: values.get("nodata"), length };
}
