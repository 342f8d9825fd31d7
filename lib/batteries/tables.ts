import { assertDefined } from "../base/collections.js";
import type { Dataset } from "../dataset/dataset.js";
import { defineJob } from "../dataset/job.js";
import { rows } from "../dataset/readers.js";
import { openLake } from "../lake/lake.js";
import type { Value } from "../sql/text.js";
import type { ColumnType } from "../sql/types.js";
import type { Combination } from "./combinations.js";
import { resultsOf } from "./results.js";
import type { BatteryRecord } from "./store.js";

type Columns<Row> = Readonly<Record<string, readonly [type: ColumnType, value: (row: Row) => Value | undefined]>>;

/** Appends a battery's results to the two tables that hold those of all the lake's batteries. */
export async function writeTables(lake: string, record: BatteryRecord): Promise<void> {
  const { batteryId, definition, machine, combinations } = record;
  const shared: Columns<Combination> = {
    battery_id: ["string", () => batteryId],
    battery: ["string", () => definition.name],
    job: ["string", () => definition.job],
    machine: ["string", () => machine],
    setting: ["string", (row) => row.setting],
    params: ["string", (row) => JSON.stringify(row.params)],
    workers: ["int", (row) => row.workers],
    partitions: ["int", (row) => row.partitions],
    split_size: ["bigint", (row) => row.splitSize],
  };
  const runs = datasetOf(
    record.runs.map((run) => ({ ...assertDefined(combinations[run.combination]), ...run })),
    {
      ...shared,
      repeat: ["int", (row) => row.repeat],
      run_id: ["string", (row) => row.runId],
      status: ["string", (row) => row.status],
      seconds: ["double", (row) => row.seconds],
      rows_read: ["bigint", (row) => row.rows],
      usd: ["double", (row) => row.usd],
      error: ["string", (row) => row.error],
    },
  );
  const results = datasetOf(resultsOf(record), {
    ...shared,
    succeeded: ["int", (row) => row.succeeded],
    failed: ["int", (row) => row.failed],
    seconds: ["double", (row) => row.seconds],
    spread: ["double", (row) => row.spread],
    fastest: ["double", (row) => row.fastest],
    slowest: ["double", (row) => row.slowest],
    rows_per_second: ["double", (row) => row.rowsPerSecond],
    speed_up: ["double", (row) => row.speedUp],
    efficiency: ["double", (row) => row.efficiency],
  });
  const writes = [
    runs.writeTable("battery_runs", { mode: "append" }),
    results.writeTable("battery_results", { mode: "append" }),
  ];
  await openLake(lake).run(defineJob({ name: "battery-results", build: () => writes }));
}

function datasetOf<Row>(items: readonly Row[], columns: Columns<NoInfer<Row>>): Dataset {
  const entries = Object.entries(columns);
  return rows(
    Object.fromEntries(entries.map(([name, [type]]) => [name, type])),
    items.map((item) => Object.fromEntries(entries.map(([name, [, value]]) => [name, value(item) ?? null]))),
  );
}
