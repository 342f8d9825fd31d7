import pMap from "p-map";
import { assertDefined, sumOf, unique } from "../../base/collections.js";
import { JobError, within } from "../../base/errors.js";
import { excerpt, formatCount, plainName } from "../../base/words.js";
import { describeCrs, resolveCrs, sameCrs } from "../../crs/crs.js";
import type { Crs } from "../../crs/definition.js";
import { namesOf, repeatedName, type Schema } from "../../sql/schema.js";
import type { Workspace } from "../../storage/workspace.js";
import type { Inspection, ScanFile } from "../format.js";
import { type Raster, X, Y } from "../grid/model.js";
import { joinGrids } from "../grid/mosaic.js";
import type { Grid } from "../metadata.js";
import { SIDECAR_NAME } from "../sidecars.js";
import { dimensionOf, gridDimensions } from "./dimensions.js";
import { withRaster } from "./file.js";

export interface RasterOptions {
  /** The bands or NetCDF variables to read. Default: all, or in NetCDF those with the most dimensions. */
  readonly variable?: string | readonly string[];
  /** A code such as `EPSG:25829`, WKT or a PROJ string. It takes the place of what the files say. */
  readonly crs?: string;
}

export interface RasterSettings {
  /** Holds the cells of all the files. */
  readonly grid: Grid;
  /** As the job spelled them: NetCDF names are case-sensitive. */
  readonly variables?: readonly string[];
  readonly axes: Schema;
  readonly bands: Schema;
}

interface Described extends Pick<Raster, "grid" | "axes" | "bands"> {
  readonly address: string;
  readonly crs?: Crs;
}

export const FILES_AT_ONCE = 8;
const MOST_WARNINGS = 5;

export function withoutSidecars<File extends ScanFile>(files: readonly File[]): File[] {
  return files.filter(({ address }) => !SIDECAR_NAME.test(address));
}

export async function inspectRasters(
  given: readonly ScanFile[],
  options: RasterOptions,
  workspace: Workspace,
): Promise<Inspection<RasterSettings>> {
  const files = withoutSidecars(given);
  if (files.length === 0) throw new JobError(`${given[0]?.address} is not a raster, but a file that goes beside one`);
  const variables = options.variable === undefined ? undefined : unique([options.variable].flat());
  const override = options.crs === undefined ? undefined : await resolveCrs(options.crs);
  const warnings: string[] = [];
  const describe = (file: ScanFile): Promise<Described> =>
    withRaster(file, variables, workspace, async (raster) => {
      const warn = (warning: string): void => void warnings.push(`${file.address}: ${warning}`);
      raster.warnings?.forEach(warn);
      const { grid, axes } = raster;
      return {
        address: file.address,
        grid,
        axes,
        bands: chosenBands(raster, variables),
        crs: await crsOf(raster, override, warn),
      };
    });
  const described = await pMap(files, describe, { concurrency: FILES_AT_ONCE });
  const { axes, bands, crs, ...first } = assertDefined(described[0]);
  let { grid } = first;
  for (const next of described) {
    await within(next.address, () => {
      requireAlike(next, assertDefined(described[0]));
      grid = joinGrids(grid, next.grid);
    });
  }
  if (axes.length === 0 && sumOf(described, (file) => file.grid.columns * file.grid.rows) > grid.columns * grid.rows) {
    warnings.unshift("the files overlap, so a cell may have several rows");
  }
  const axisColumns = axes.map(({ name, type }) => ({ name, type }));
  const schema = [X, Y, ...axisColumns, ...bands];
  const repeated = repeatedName(schema);
  if (repeated) throw new JobError(`${first.address} would have two columns named ${repeated}`);
  const dimensions = [
    ...gridDimensions(grid),
    ...axes.map((axis, at) =>
      dimensionOf(
        axis,
        described.map((file) => assertDefined(file.axes[at])),
      ),
    ),
  ];
  return {
    schema,
    settings: { grid, variables, axes: axisColumns, bands },
    metadata: { crs, grid, dimensions },
    notes: [
      `grid: ${formatCount(grid.columns)} x ${formatCount(grid.rows)}`,
      `CRS: ${crs ? describeCrs(crs) : "not stated"}`,
    ],
    warnings: warnings.sort().slice(0, MOST_WARNINGS),
  };
}

function chosenBands({ bands }: Raster, variables: readonly string[] | undefined): Schema {
  const named = (wanted: string): Schema[number] => {
    const band = bands.find(({ name }) => name === plainName(wanted));
    if (!band) throw new JobError(`it has no band ${excerpt(wanted)}. Its bands are: ${namesOf(bands).join(", ")}`);
    return band;
  };
  return variables?.length ? variables.map(named) : bands;
}

async function crsOf(
  raster: Raster,
  override: Crs | undefined,
  warn: (warning: string) => void,
): Promise<Crs | undefined> {
  if (!override) return within("its CRS cannot be read, so give one with --crs", () => raster.crs(warn));
  const own = await raster.crs(() => undefined).catch(() => undefined);
  if (own && !sameCrs(own, override)) warn(`it says ${describeCrs(own)}, but is read as ${describeCrs(override)}`);
  return override;
}

function requireAlike(file: Described, first: Described): void {
  const [own, expected] = [file, first].map(({ axes, bands }) =>
    [...axes, ...bands].map(({ name, type }) => `${name} ${type}`).join(", "),
  );
  if (own !== expected) throw new JobError(`it has ${own}, but ${first.address} has ${expected}`);
  if (file.crs && first.crs ? sameCrs(file.crs, first.crs) : file.crs === first.crs) return;
  const [ownCrs, firstCrs] = [file, first].map(({ crs }) => (crs ? describeCrs(crs) : "no stated CRS"));
  throw new JobError(`it has ${ownCrs}, but ${first.address} has ${firstCrs}`);
}
