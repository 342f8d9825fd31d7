import { assertDefined } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { identifier, named } from "../../sql/text.js";
import type { Workspace } from "../../storage/workspace.js";
import { requireTable } from "../../tables/load.js";
import type { Manifest } from "../../tables/manifest.js";
import type { Scalogram } from "../chart.js";
import { WIDTH } from "../style.js";
import { describeKey, type Key, SeriesFinder } from "./find.js";
import type { Band, Surface } from "./surface.js";

/** Narrower than two pixels, a patch would be all outline. */
const MOST_COLUMNS = WIDTH / 2;
/** Up to this many samples, each has its own column of the image. */
const LONGEST_UNTHINNED = WIDTH;

/** Reads the first series that has the wanted values, and cuts it down to what fits across a chart. */
export async function readSurface(
  chart: Scalogram,
  manifest: Manifest,
  wanted: Key,
  workspace: Workspace,
): Promise<Surface> {
  const { database } = workspace;
  const finder = await SeriesFinder.open(manifest, [chart.name, chart.start], workspace);
  const key = await finder.first(wanted);
  await database.run(`CREATE TEMP TABLE chosen AS
    SELECT ${identifier(chart.series.column)} AS series, ${identifier(chart.power)} AS power
    FROM (${await finder.rows(key, [chart.series.column, chart.power])}) LIMIT 1`);
  const sizes = await database.rows<{ samples: number; cells: number }>(
    "SELECT len(series)::INTEGER AS samples, len(power)::INTEGER AS cells FROM chosen",
  );
  const { samples, cells } = assertDefined(sizes[0]);
  const bands = await readBands(chart, key, workspace);
  if (!cells || bands.length * samples !== cells)
    throw new JobError(
      `tables ${manifest.table} and ${chart.spectrum.table} disagree on the scales of ${describeKey(key)}. Write both in one run`,
    );

  const columns = samples <= LONGEST_UNTHINNED ? samples : MOST_COLUMNS;
  const column = `place % ${samples} * ${columns} // ${samples}`;
  const items = (list: string): string =>
    `(SELECT unnest(${list})::DOUBLE AS value, unnest(range(len(${list}))) AS place FROM chosen)`;
  const extremes = `SELECT unnest([arg_min(place, value), arg_max(place, value)]) FROM ${items("series")} GROUP BY ${column}`;
  const series = await database.rows<Surface["series"][number]>(
    `SELECT place::INTEGER AS step, value FROM ${items("series")} WHERE place IN (${extremes}) ORDER BY place`,
  );
  const means = await database.rows<{ mean: number }>(
    `SELECT avg(value) AS mean FROM ${items("power")} GROUP BY place // ${samples}, ${column} ORDER BY min(place)`,
  );
  const [name = null, start = null] = [key.get(chart.name), key.get(chart.start)];
  return { name, start, samples, series, bands, columns, power: means.map(({ mean }) => mean) };
}

async function readBands({ name, start, spectrum }: Scalogram, key: Key, workspace: Workspace): Promise<Band[]> {
  const { table, ...columns } = spectrum;
  const finder = await SeriesFinder.open(await requireTable(workspace.stores.lake, table), [name, start], workspace);
  const fields = Object.entries(columns).map(([field, column]) => named(`${identifier(column)}::DOUBLE`, field));
  const rows = await finder.rows(key, Object.values(columns));
  return workspace.database.rows<Band>(`SELECT ${fields.join(", ")} FROM (${rows}) ORDER BY scale`);
}
