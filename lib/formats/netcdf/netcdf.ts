import { assertDefined } from "../../base/collections.js";
import { within } from "../../base/errors.js";
import type { Workspace } from "../../storage/workspace.js";
import type { Format, ScanFile } from "../format.js";
import { startFile, withNetcdf } from "./file.js";
import { type Grid, gridOf, requireShape, type Shape } from "./grid.js";
import { openNetcdf } from "./open.js";
import { cellsIn, wholeOf } from "./slabs.js";
import { type FilePart, splitNetcdf } from "./split.js";
import { validRangeOf } from "./valid-range.js";

export interface NetcdfOptions {
  /** Default: the only one with the most dimensions, or else the one named `precipitation`. */
  readonly variable?: string;
}

interface Settings {
  readonly shape: Shape;
  readonly cellsPerByte: number;
}

/** A row for each cell of one variable. */
export const netcdf: Format<NetcdfOptions, Settings, FilePart> = {
  /** The first file gives the columns, and the largest gives the cost per byte. Workers check the others. */
  async inspect(files, { variable }, workspace) {
    const first = assertDefined(files[0]);
    const largest = files.reduce((most, next) => (next.file.bytes > most.file.bytes ? next : most));
    const grid = await describe(first, variable, workspace);
    const { shape } = grid;
    const sample = largest === first ? grid : await describe(largest, shape.variable, workspace);
    await within(largest.address, () => requireShape(sample, shape));
    const cellsPerByte = cellsIn(wholeOf(sample.variable.dimensions)) / largest.file.bytes;
    const notes = [
      ...(variable === undefined ? [`variable: ${shape.variable}`] : []),
      ...grid.axes.flatMap(({ name, origin }) => (origin ? [`column ${name}: from ${origin}`] : [])),
      ...(validRangeOf(grid.variable) ? [`column ${shape.variable}: null outside its valid range`] : []),
    ];
    const { calendar } = shape;
    const warnings = grid.axes.flatMap(({ name, parts }) =>
      parts
        ? `column ${name} is null on the dates of the ${calendar} calendar that do not exist. The columns year, month and day hold them all`
        : [],
    );
    return {
      schema: shape.columns,
      settings: { shape, cellsPerByte },
      metadata: calendar && { calendar },
      notes,
      warnings,
    };
  },
  split: async (files, request, { cellsPerByte }) => splitNetcdf(files, request, cellsPerByte),
  open: (splits, columns, { shape }, workspace) => openNetcdf(splits, columns, shape, workspace),
};

/** The file is closed again, so the grid's cells cannot be read. */
function describe({ file, address }: ScanFile, variable: string | undefined, workspace: Workspace): Promise<Grid> {
  return within(address, async () =>
    withNetcdf(await startFile(file, workspace.stores), workspace, async (opened) => gridOf(opened, address, variable)),
  );
}
