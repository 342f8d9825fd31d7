import { assertDefined, runsOf, sumOf } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { ANYTHING } from "../../sql/pruning.js";
import { type Column, findColumn, type Schema, SOURCE } from "../../sql/schema.js";
import { identifier, typedList, unionAll } from "../../sql/text.js";
import type { Workspace } from "../../storage/workspace.js";
import type { Format, Split } from "../format.js";
import { openParquet } from "../parquet/open.js";
import { type RowGroups, splitParquet } from "../parquet/split.js";
import { Spool, spoolLine } from "../spool.js";
import { PACKED_NAME } from "../unpacking/members.js";
import { dataFiles, GEOMETRY, inspectVector, isParquet, type VectorSettings } from "./inspect.js";
import { type Feature, isRoundedAsDouble, type VectorOptions } from "./layer.js";
import { findSidecars, type Sidecars, visitLayers } from "./layers.js";
import { writeWkb } from "./wkb.js";

type Part =
  | { readonly kind: "features"; readonly sidecars?: Sidecars }
  | { readonly kind: "geoparquet"; readonly rowGroups?: RowGroups }
  | { readonly kind: "spooled" };

/** Features take about this many times as long as CSV of their size, and twice that again if they are compressed. */
const WORK_PER_BYTE = 4;

/** A row for each feature: its attributes, and its shape as WKB. */
export const vector: Format<VectorOptions, VectorSettings, Part> = {
  inspect: inspectVector,

  async split(given, request, settings, workspace) {
    const files = dataFiles(given);
    const splits: Split<Part>[] = [];
    for (const file of files.filter((file) => !isParquet(file))) {
      const sidecars = await findSidecars(file, workspace);
      const bytes = sumOf(Object.values(sidecars ?? [file.file]), (part) => part?.bytes ?? 0);
      const work = bytes * WORK_PER_BYTE * (PACKED_NAME.test(file.address) ? 2 : 1);
      splits.push({ ...file, part: { kind: "features", sidecars }, bytes, work });
    }
    const taskWork =
      request.splitBytes(
        sumOf(splits, (split) => split.work),
        WORK_PER_BYTE,
      ) * WORK_PER_BYTE;
    const whole = splits.map((split) => ({ ...split, packed: split.work > 2 * taskWork }));
    if (whole.length === files.length) return whole;
    const asked = {
      ...request,
      columns: request.columns.map((column) => inFiles(column, settings)),
      predicate: ANYTHING,
    };
    const parquet = await splitParquet(files.filter(isParquet), asked, workspace, {});
    return [
      ...whole,
      ...parquet.map((split): Split<Part> => ({ ...split, part: { kind: "geoparquet", rowGroups: split.part } })),
    ];
  },

  async unpack(split, request, settings, workspace) {
    const kept: Split[] = [];
    let spool = new Spool(workspace.database, settings.columns);
    await readLines(split, settings.columns, settings, workspace, async (line) => {
      spool.add(line);
      if (spool.bytes < request.taskWork) return;
      kept.push(...(await spool.keep(split, request)));
      spool = new Spool(workspace.database, settings.columns);
    });
    kept.push(...(await spool.keep(split, request)));
    return kept.map((spooled) => ({ ...spooled, part: { kind: "spooled" } }));
  },

  async open(splits, columns, settings, workspace) {
    const queries: string[] = [];
    for (const alike of runsOf(splits, (previous, next) => previous.part?.kind === next.part?.kind)) {
      queries.push(await openAlike(alike, columns, settings, workspace));
    }
    return { query: unionAll(queries) };
  },
};

async function openAlike(
  splits: readonly Split<Part>[],
  columns: Schema,
  settings: VectorSettings,
  workspace: Workspace,
): Promise<string> {
  const { kind } = assertDefined(splits[0]?.part);
  if (kind === "features") {
    const spool = new Spool(workspace.database, columns);
    for (const split of splits) await readLines(split, columns, settings, workspace, (line) => spool.add(line));
    return spool.query();
  }
  const stored = (column: Column): Column => (kind === "spooled" ? column : inFiles(column, settings));
  const parquet = splits.map(({ part, ...split }) => ({
    ...split,
    part: part?.kind === "geoparquet" ? part.rowGroups : undefined,
  }));
  const { query } = await openParquet(parquet, columns.map(stored), workspace, kind === "spooled" ? null : {});
  return `SELECT ${typedList(columns, (column) => identifier(stored(column).name))} FROM (${query})`;
}

/** The column under the name that GeoParquet files give it. */
function inFiles({ name, type }: Column, { columns }: VectorSettings): Column {
  return { name: findColumn(columns, name)?.written[0] ?? name, type };
}

function readLines(
  { part, ...split }: Split<Part>,
  columns: Schema,
  settings: VectorSettings,
  workspace: Workspace,
  take: (line: Buffer) => void | Promise<void>,
): Promise<void> {
  const readers = columns.map(({ name }): ((feature: Feature) => string | undefined) => {
    if (name === SOURCE.name) return () => split.source?.toString();
    if (name === GEOMETRY)
      return ({ geometry }) => (geometry ? Buffer.from(writeWkb(geometry)).toString("hex") : undefined);
    const { written, type } = assertDefined(findColumn(settings.columns, name));
    return ({ values }) => {
      const text = written.map((spelling) => values.get(spelling)).find((value) => value !== undefined);
      if (type !== "DOUBLE" || text === undefined || !isRoundedAsDouble(text)) return text;
      throw new JobError(
        `column ${name}: ${text} does not fit DOUBLE. If other files gave it that type, read this one apart`,
      );
    };
  });
  const sidecars = part?.kind === "features" ? part.sidecars : undefined;
  return visitLayers({ ...split, sidecars }, settings, workspace, async (layer) => {
    for await (const feature of layer.features()) await take(spoolLine(readers.map((read) => read(feature) ?? null)));
  });
}
