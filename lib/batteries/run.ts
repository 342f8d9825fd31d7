import { indexes, unique } from "../base/collections.js";
import { JobError, messageOf } from "../base/errors.js";
import { withScratch } from "../base/scratch.js";
import { parseSize } from "../base/sizes.js";
import { thisProcess } from "../runs/local/machine.js";
import type { RunSummary } from "../runs/records.js";
import { newRunId } from "../runs/run-store.js";
import type { RunOptions } from "../runs/tuning.js";
import type { Stores } from "../storage/stores.js";
import type { Battery } from "./check.js";
import { type Combination, combinationsOf } from "./combinations.js";
import type { Params } from "./definition.js";
import { generateInputs, locate, withPaths } from "./inputs.js";
import { labelOf } from "./results.js";
import { rowsRead } from "./rows-read.js";
import { type BatteryRecord, type BatteryRun, saveBattery } from "./store.js";
import { writeTables } from "./tables.js";

/** Where a battery's jobs run: on this machine, or on a stack. */
export interface Host {
  readonly lake: string;
  readonly stores: Stores;
  /** A description, for people. */
  readonly machine: string;
  /** How many workers a run gets with these options. Undefined where a run cannot choose. */
  workersFor(options: Pick<RunOptions, "workers" | "memory">): number | undefined;
  /** Paths among the parameters are absolute. Throws only if the run could not be started, or followed. */
  run(job: string, params: Params, options: RunOptions): Promise<RunSummary>;
}

export interface BatteryOptions {
  /** Default a new one. */
  readonly batteryId?: string;
  /** Once it is aborted, no further run is started. Cancelling a run of the battery does the same. */
  readonly signal?: AbortSignal;
  /** Called as each step begins. */
  readonly tell?: (step: string) => void;
}

/** Runs every combination, one run at a time, and keeps the results in the lake. A run that fails stops no other. */
export function runBattery(battery: Battery, host: Host, options: BatteryOptions = {}): Promise<BatteryRecord> {
  return withScratch((generated) => new RunningBattery(battery, host, options, generated).run());
}

class Stopped extends Error {}

class RunningBattery {
  private readonly common: RunOptions;
  private record: BatteryRecord;

  constructor(
    private readonly battery: Battery,
    private readonly host: Host,
    private readonly options: BatteryOptions,
    private readonly generated: string,
  ) {
    const { definition } = battery;
    const memory = parseSize(definition.memory ?? "");
    const asked = combinationsOf(definition);
    const granted = asked.map((own) => ({ ...own, workers: host.workersFor({ workers: own.workers, memory }) }));
    const combinations = [...new Map(granted.map((own) => [JSON.stringify(own), own])).values()];
    const isIgnored = asked.some(({ workers }, index) => workers && !granted[index]?.workers);
    this.common = { memory, maxCost: definition.maxCost };
    this.record = {
      batteryId: options.batteryId ?? newRunId(),
      definition,
      status: "running",
      warnings: isIgnored ? ["a stack's concurrency is set when it is deployed, so workers was left out"] : [],
      startedAt: new Date().toISOString(),
      driver: thisProcess(),
      machine: host.machine,
      combinations,
      total: combinations.length * (definition.repeats ?? 1),
      runs: [],
    };
  }

  async run(): Promise<BatteryRecord> {
    await this.save({});
    let ending: Partial<BatteryRecord>;
    try {
      await this.prepare();
      // One round of all combinations at a time, so that a machine that slows down affects them all alike.
      for (const round of indexes(this.battery.definition.repeats ?? 1))
        for (const [index, combination] of this.record.combinations.entries()) {
          const run = { combination: index, repeat: round + 1, ...(await this.measure(combination)) };
          await this.save({ runs: [...this.record.runs, run] });
        }
      ending = { status: this.record.runs.some((run) => run.status === "failed") ? "failed" : "succeeded" };
    } catch (error) {
      ending = error instanceof Stopped ? { status: "stopped" } : { status: "failed", error: messageOf(error) };
    }
    if (this.record.runs.length > 0)
      await writeTables(this.host.lake, this.record).catch((error) => {
        ending = { status: "failed", error: `its tables could not be written: ${messageOf(error)}` };
      });
    await this.save(ending);
    return this.record;
  }

  private async prepare(): Promise<void> {
    await generateInputs(this.battery, this.generated, (step) => this.begin(step));
    for (const { job, params = {} } of this.battery.definition.setup ?? []) {
      this.begin(`Setting up with ${job}`);
      const { error } = await this.launch(job, params, this.common);
      if (error) throw new JobError(`its setup, ${job}, has failed: ${error.message}`);
    }
  }

  private async measure(combination: Combination): Promise<Omit<BatteryRun, "combination" | "repeat">> {
    const { job, output } = this.battery.definition;
    const { params, workers, partitions, splitSize } = combination;
    this.begin(`Run ${this.record.runs.length + 1} of ${this.record.total}: ${labelOf(combination)}`);
    let summary: RunSummary;
    try {
      summary = await this.launch(job, params, { ...this.common, output, workers, partitions, splitSize });
    } catch (error) {
      if (error instanceof Stopped) throw error;
      return { status: "failed", error: messageOf(error) };
    }
    const { runId, seconds, cost, error, outputs } = summary;
    if (summary.status !== "succeeded") return { status: "failed", runId, usd: cost.usd, error: error?.message };
    for (const { table } of outputs.filter(({ sourcesSkipped }) => sourcesSkipped > 0))
      this.warn(`some runs skipped input that ${table} already had, so their times are not those of the whole job`);
    const rows = await rowsRead(summary, this.host.stores).catch((fault) =>
      this.warn(`some runs' rows could not be counted: ${messageOf(fault)}`),
    );
    return { status: "succeeded", runId, seconds, rows, usd: cost.usd };
  }

  private async launch(job: string, given: Params, options: RunOptions): Promise<RunSummary> {
    const params = await withPaths(this.battery, job, given, (path) => locate(this.battery, path, this.generated));
    const summary = await this.host.run(job, params, options);
    if (summary.status === "cancelled") throw new Stopped();
    return summary;
  }

  private begin(step: string): void {
    if (this.options.signal?.aborted) throw new Stopped();
    this.options.tell?.(step);
  }

  private warn(warning: string): undefined {
    this.record = { ...this.record, warnings: unique([...this.record.warnings, warning]) };
  }

  private save(change: Partial<BatteryRecord>): Promise<void> {
    this.record = { ...this.record, ...change };
    return saveBattery(this.host.stores.lake, this.record);
  }
}
