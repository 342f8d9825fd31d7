import { pMapIterable } from "p-map";
import { assertDefined } from "../../base/collections.js";
import { within } from "../../base/errors.js";
import { findColumn, type Schema } from "../../sql/schema.js";
import type { Workspace } from "../../storage/workspace.js";
import type { OpenedSplits, Split } from "../format.js";
import { type Cycle, fillTable, SPLIT_NUMBER, selectCells } from "./cell-table.js";
import { startFile, withNetcdf } from "./file.js";
import { type Grid, gridOf, requireShape, type Shape } from "./grid.js";
import type { Box } from "./model.js";
import { cellsIn } from "./slabs.js";
import { type FilePart, slabsInPart } from "./split.js";
import { readValues } from "./values.js";

const FILES_AHEAD = 8;

export async function openNetcdf(
  splits: readonly Split<FilePart>[],
  columns: Schema,
  shape: Shape,
  workspace: Workspace,
): Promise<OpenedSplits> {
  const wanted = shape.columns.filter(({ name }) => findColumn(columns, name));
  const started = pMapIterable(
    splits,
    async (split, at) => ({
      split,
      number: { values: Float64Array.of(at + 1), repeat: 1 },
      start: await within(split.address, () => startFile(split.file, workspace.stores)),
    }),
    { concurrency: FILES_AHEAD },
  );
  const table = await fillTable(workspace.database, [SPLIT_NUMBER, ...wanted], async (append) => {
    for await (const { split, number, start } of started) {
      await within(split.address, () =>
        withNetcdf(start, workspace, async (file) => {
          const grid = gridOf(file, split.address, shape.variable);
          requireShape(grid, shape);
          for (const slab of slabsInPart(grid.variable, assertDefined(split.part))) {
            append([number, ...(await readColumns(grid, slab, wanted))], cellsIn(slab));
          }
        }),
      );
    }
  });
  return { query: selectCells(table, columns, wanted, splits), cheap: true };
}

async function readColumns({ variable, axes }: Grid, slab: Box, columns: Schema): Promise<Cycle[]> {
  // The file's date is like an outermost dimension of one step.
  const ranges = axes.length > slab.length ? [{ start: 0, end: 1 }, ...slab] : slab;
  const cycles: Cycle[] = [];
  for (const { name } of columns) {
    const found = axes.map((axis) => findColumn([axis, ...(axis.parts ?? [])], name));
    const at = found.findIndex(Boolean);
    if (at < 0) cycles.push({ values: await readValues(variable, slab), repeat: 1 });
    else
      cycles.push({
        values: await assertDefined(found[at]).read(assertDefined(ranges[at])),
        repeat: cellsIn(ranges.slice(at + 1)),
      });
  }
  return cycles;
}
