import { unique } from "../base/collections.js";
import type { BatteryRecord } from "../batteries/store.js";
import type { XyChart } from "../charts/chart.js";
import type { Mark } from "../charts/marks.js";
import { vegaLiteSpec } from "../charts/spec.js";
import type { Workspace } from "../formats/format.js";
import { RunStore } from "../runs/run-store.js";
import { namesOf } from "../sql/schema.js";
import { identifier, literal } from "../sql/text.js";
import { exposeTables } from "../tables/query.js";
import type { Comparison } from "./api.js";
import { someRows } from "./rows.js";

const RUN_ID = "run_id";
const MOST_ROWS = 1000;

/**
 * For a job that has a chart of points, and appends that chart's columns to a table along with its run's id: the mean
 * and the spread of both measures, for each combination.
 */
export async function comparisonOf(record: BatteryRecord, workspace: Workspace): Promise<Comparison | undefined> {
  const runs = record.runs.flatMap(({ status, runId, combination }) =>
    status === "succeeded" && runId ? { runId, combination } : [],
  );
  if (!runs[0]) return undefined;
  const { writes } = (await new RunStore(workspace.stores.lake, runs[0].runId).plan.read()).plan;
  const chart = writes.map((write) => write.chart).find((drawn): drawn is XyChart => drawn?.mark === "point");
  if (!chart || !("column" in chart.y)) return undefined;
  const measures = [chart.x.column, chart.y.column];
  const kept = writes.find(
    ({ mode, schema }) => mode === "append" && [RUN_ID, ...measures].every((name) => namesOf(schema).includes(name)),
  );
  if (!kept) return undefined;

  const own = (name: string): string => `results.${identifier(name)}`;
  const present = (channel?: { column: string }): string | undefined =>
    channel && namesOf(kept.schema).includes(channel.column) ? own(channel.column) : undefined;
  const [label, colour] = [present(chart.label), present(chart.colour)];
  const groups = unique([label, colour].filter((column) => column !== undefined));
  const entries = runs.map(({ runId, combination }) => `(${literal(runId)}, ${combination + 1})`);
  const grouped = `FROM ${identifier(kept.table)} AS results JOIN (VALUES ${entries.join(", ")}) AS entries(id, number) ON ${RUN_ID} = id
    GROUP BY ${["entries.number", ...groups].join(", ")} ORDER BY ${["entries.number", ...groups].join(", ")}`;
  const [x, y] = measures.map(own);
  const figures = measures.flatMap((name) => [
    `avg(${own(name)})::DECIMAL(38, 2) AS ${identifier(name)}`,
    `stddev_samp(${own(name)})::DECIMAL(38, 2) AS ${identifier(`${name} spread`)}`,
  ]);
  const table = `SELECT ${[`entries.number AS "No."`, ...groups, ...figures].join(", ")} ${grouped}`;
  await exposeTables(table, workspace);
  const marks = await workspace.database.rows<Mark>(
    `SELECT avg(${x}) AS x, avg(${y}) AS y, ${colour ?? "NULL"}::VARCHAR AS colour, entries.number::VARCHAR AS label ${grouped}`,
  );
  const numbered = { ...chart, label: { column: "entry" }, colour: colour === undefined ? undefined : chart.colour };
  const spec = vegaLiteSpec(numbered, { marks, scales: { x: "number", y: "number", colour: "category" } });
  const { drawSvg } = await import("../charts/draw.js");
  return { title: chart.title, svg: await drawSvg(spec), ...(await someRows(workspace.database, table, MOST_ROWS)) };
}
