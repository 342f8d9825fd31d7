import type { BatteryRecord } from "../batteries/store.js";
import { storedChart } from "../charts/property.js";
import { vegaLiteSpec } from "../charts/spec.js";
import type { WritePlan } from "../plan/physical.js";
import { exposeTables } from "../planner/query.js";
import { RunStore } from "../runs/run-store.js";
import { namesOf } from "../sql/schema.js";
import { identifier, literal, named } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import type { Comparison } from "./api.js";
import { someRows } from "./rows.js";

const RUN_ID = "run_id";
const NUMBER = `"No."`;
const MOST_ROWS = 1000;

/**
 * Applies to a job that has a scatter chart, and appends that chart's columns to a table along with its run id. Gives
 * the mean and spread of both measures, for each combination and each item in the chart's table.
 */
export async function comparisonOf(record: BatteryRecord, workspace: Workspace): Promise<Comparison | undefined> {
  const runs = record.runs.flatMap(({ status, runId, combination }) =>
    status === "succeeded" && runId ? { runId, combination } : [],
  );
  if (!runs[0]) return undefined;
  const { writes } = (await new RunStore(workspace.stores.lake, runs[0].runId).plan.read()).plan;
  const { chart, schema = [] } =
    writes.map((write) => ({ ...write, chart: storedChart(write) })).find((write) => write.chart?.mark === "point") ??
    {};
  if (chart?.mark !== "point" || !("column" in chart.y)) return undefined;
  const measures = [chart.x.column, chart.y.column];
  const holds = (write: WritePlan, name: string): boolean => namesOf(write.schema).includes(name);
  const kept = writes.find(
    (write) => write.mode === "append" && [RUN_ID, ...measures].every((name) => holds(write, name)),
  );
  if (!kept) return undefined;

  const names = namesOf(schema.filter(({ name, type }) => type === "VARCHAR" && name !== RUN_ID && holds(kept, name)));
  const keys = [NUMBER, ...names.map(identifier)].join(", ");
  const entries = runs.map(({ runId, combination }) => `(${literal(runId)}, ${combination + 1})`);
  const grouped = `FROM ${identifier(kept.table)} JOIN (VALUES ${entries.join(", ")}) AS entries(${RUN_ID}, ${NUMBER})
    USING (${RUN_ID}) GROUP BY ${keys} ORDER BY ${keys}`;
  const figures = measures.flatMap((name) => [
    named(`avg(${identifier(name)})::DECIMAL(38, 2)`, name),
    named(`stddev_samp(${identifier(name)})::DECIMAL(38, 2)`, `${name} spread`),
  ]);
  const table = `SELECT ${keys}, ${figures.join(", ")} ${grouped}`;
  await exposeTables(table, workspace);
  const means = await someRows(workspace.database, table, MOST_ROWS);

  const colourAt = names.indexOf(chart.colour?.column ?? "") + 1;
  const marks = means.rows.map((row) => ({
    x: Number(row.at(-4) ?? Number.NaN),
    y: Number(row.at(-2) ?? Number.NaN),
    colour: row[colourAt] ?? null,
    label: row[0] ?? "",
  }));
  const numbered = { ...chart, label: { column: NUMBER }, colour: colourAt > 0 ? chart.colour : undefined };
  const spec = vegaLiteSpec(numbered, { marks, scales: { x: "number", y: "number", colour: "category" } });
  return { ...means, title: chart.title, svg: await (await import("../charts/draw.js")).drawSvg(spec) };
}
