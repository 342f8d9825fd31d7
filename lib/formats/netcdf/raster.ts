import { assertDefined } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { excerpt, plainName } from "../../base/words.js";
import { namesOf } from "../../sql/schema.js";
import { type Block, cellsOf, type LayerAxis, type Raster, stepOf } from "../grid/model.js";
import { requireGrid } from "../grid/mosaic.js";
import { axesOf, isCoordinate } from "./axes.js";
import { coordinatesAlong, type MapAxis, readMapAxis } from "./map-axes.js";
import { type Box, isNumeric, type NetcdfFile, textAttribute, type Variable } from "./model.js";
import { readValues, valueType } from "./values.js";

/** The last two dimensions of a variable. */
interface Plane {
  readonly x: MapAxis;
  readonly y: MapAxis;
  /** Whether y is the last. */
  readonly transposed: boolean;
}

/** The variables of a NetCDF file that lie on one even grid, as its bands. */
export async function netcdfRaster(
  file: NetcdfFile,
  address: string,
  wanted: readonly string[] | undefined,
): Promise<Raster> {
  const gridded = file.variables.filter(
    (variable) => isNumeric(variable) && !isCoordinate(variable) && planeOf(variable, file),
  );
  const variables = wanted?.length ? wanted.map((name) => named(gridded, name)) : widest(gridded, file);
  const first = assertDefined(variables[0]);
  const odd = variables.find((variable) => dimensionsOf(variable) !== dimensionsOf(first));
  if (odd) throw new JobError(`${listed([first, odd])} have different dimensions, so read them apart`);

  const found = assertDefined(planeOf(first, file));
  const plane = { x: await readMapAxis(found.x), y: await readMapAxis(found.y), transposed: found.transposed };
  const { x, y, transposed } = plane;
  const [cellWidth, cellHeight] = [x.step ?? y.step, y.step ?? x.step];
  if (cellWidth === undefined || cellHeight === undefined) throw new JobError("it has one cell, whose size is unknown");
  const [left, top] = [x.start - cellWidth / 2, y.start + (y.size - 0.5) * cellHeight];
  const axes = await layerAxes(first, file, address);
  const others = wanted?.length
    ? []
    : gridded.filter((variable) => !variables.includes(variable) && !isAuxiliary(variable, file));
  return {
    grid: requireGrid({ left, top, cellWidth, cellHeight, columns: x.size, rows: y.size }),
    bands: variables.map((variable) => ({ name: plainName(variable.name), type: valueType(variable) })),
    axes,
    unit: transposed ? { columns: 1, rows: y.size } : { columns: x.size, rows: 1 },
    warnings: others.length > 0 ? [`variables with other dimensions are not read: ${listed(others)}`] : [],
    async crs(warn) {
      const name = textAttribute(first, "grid_mapping")?.split(":")[0];
      if (!name) return undefined;
      const mapping = file.variables.find((variable) => variable.name === name);
      if (!mapping) throw new JobError(`it lacks the grid mapping ${excerpt(name)} that ${first.name} names`);
      return (await import("../../crs/grid-mapping.js")).crsFromGridMapping(mapping.attribute, x.metres, warn);
    },
    async *read(blocks, positions) {
      for (const block of blocks) {
        const box = boxOf(block, axes, plane).slice(-first.dimensions.length);
        const bands: Float64Array[] = [];
        for (const at of positions)
          bands.push(northUp(await readValues(assertDefined(variables[at]), box), block, plane));
        yield { block, bands };
      }
    },
  };
}

function planeOf(
  { dimensions }: Variable,
  file: NetcdfFile,
): { x: Variable; y: Variable; transposed: boolean } | undefined {
  const [outer = "", inner = ""] = namesOf(dimensions.slice(-2));
  for (const transposed of [false, true]) {
    const x = coordinatesAlong("x", transposed ? outer : inner, file);
    const y = coordinatesAlong("y", transposed ? inner : outer, file);
    if (x && y) return { x, y, transposed };
  }
  return undefined;
}

function named(gridded: readonly Variable[], name: string): Variable {
  const variable =
    gridded.find((own) => own.name === name) ?? gridded.find((own) => plainName(own.name) === plainName(name));
  if (!variable)
    throw new JobError(`it has no variable ${excerpt(name)} on a grid. Those that are: ${listed(gridded) || "none"}`);
  return variable;
}

function widest(gridded: readonly Variable[], file: NetcdfFile): Variable[] {
  const [first, ...rest] = gridded
    .filter((variable) => !isAuxiliary(variable, file))
    .sort((a, b) => b.dimensions.length - a.dimensions.length);
  if (first) return [first, ...rest.filter((variable) => dimensionsOf(variable) === dimensionsOf(first))];
  throw new JobError(
    "it has no variable whose last two dimensions have coordinates along x and y. shoal run ingest reads it as a table",
  );
}

/** Such as the latitude of each cell of a projected grid. */
function isAuxiliary({ name }: Variable, file: NetcdfFile): boolean {
  return file.variables.some((other) => textAttribute(other, "coordinates")?.split(/\s+/).includes(name));
}

async function layerAxes(variable: Variable, file: NetcdfFile, address: string): Promise<LayerAxis[]> {
  const all = axesOf(variable, file, address).slice(0, -2);
  const time = all.find(({ type }) => type === "TIMESTAMP");
  const axes: LayerAxis[] = [];
  for (const axis of all) {
    const size = axis.origin ? 1 : assertDefined(variable.dimensions.find(({ name }) => name === axis.name)).size;
    const values = await axis.read({ start: 0, end: size });
    if (axis.parts && values instanceof Float64Array && values.some(Number.isNaN))
      throw new JobError(
        `its ${axis.calendar} calendar has dates that do not exist. shoal run ingest keeps them, as year, month and day`,
      );
    axes.push({
      name: axis === time ? "time" : plainName(axis.name),
      type: axis.type,
      values,
    });
  }
  return axes;
}

function boxOf(block: Block, axes: readonly LayerAxis[], { x, y, transposed }: Plane): Box {
  const span = (start: number, length: number, size: number, reversed: boolean): Box[number] =>
    reversed ? { start: size - start - length, end: size - start } : { start, end: start + length };
  const steps = axes.map((_, at) => ({
    start: stepOf(axes, at, block.layer),
    end: stepOf(axes, at, block.layer + block.layers - 1) + 1,
  }));
  const [across, down] = [
    span(block.column, block.columns, x.size, x.descends),
    span(block.row, block.rows, y.size, !y.descends),
  ];
  return [...steps, ...(transposed ? [across, down] : [down, across])];
}

function northUp(stored: Float64Array, block: Block, { x, y, transposed }: Plane): Float64Array {
  if (y.descends && !x.descends && !transposed) return stored;
  const { columns, rows } = block;
  const [columnStep, rowStep] = transposed ? [rows, 1] : [1, columns];
  const values = new Float64Array(cellsOf(block));
  for (let at = 0, layer = 0; at < values.length; layer += columns * rows) {
    for (let row = 0; row < rows; row++) {
      const first = layer + (y.descends ? row : rows - 1 - row) * rowStep;
      for (let column = 0; column < columns; column++) {
        values[at++] = stored[first + (x.descends ? columns - 1 - column : column) * columnStep] as number;
      }
    }
  }
  return values;
}

function dimensionsOf({ dimensions }: Variable): string {
  return namesOf(dimensions).join(", ");
}

function listed(variables: readonly Variable[]): string {
  return variables.map((variable) => `${variable.name}(${dimensionsOf(variable)})`).join(", ");
}
