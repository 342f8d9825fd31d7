import { hostname } from "node:os";
import { defineJob, type Job, openLake } from "shoal";
import { expect } from "vitest";
import { vacuum } from "../../../dist/lib/lake/vacuum/vacuum.js";
import { beginAgain, beginRun } from "../../../dist/lib/runs/attempts.js";
import { work } from "../../../dist/lib/runs/handlers/work.js";
import { drive, type Workers } from "../../../dist/lib/runs/local/driver.js";
import { localMachine } from "../../../dist/lib/runs/local/machine.js";
import { newRunId, RunStore } from "../../../dist/lib/runs/run-store.js";
import { describeRun } from "../../../dist/lib/runs/status.js";
import { Stores } from "../../../dist/lib/storage/stores.js";
import { requireTable } from "../../../dist/lib/tables/load.js";
import type { Actor } from "./actor.js";
import { OLD, type Scenario, type Tables } from "./scenarios.js";
import type { Site } from "./world.js";

/** Commands have ids that no real process has, and are alive while they are in here. */
const commands = new Set<number>();
let lastPid = 2 ** 30;
const kill = process.kill.bind(process);
process.kill = (pid, signal) => commands.has(pid) || kill(pid, signal);

const asText = (rows?: object[]) =>
  rows?.map((row) => JSON.stringify(row, ["id", "day", "third", "amount", "sales"])).sort();

/** One run of a job on a lake, and what must be true of that lake. */
export class Trial {
  readonly environment;

  constructor(
    readonly site: Site,
    private readonly job: Job,
    private readonly tuning: object = {},
    readonly runId = newRunId(),
  ) {
    const lake = site.location;
    this.environment = { lake, machine: localMachine(), localFiles: true, codeVersion: "1", jobs: async () => [job] };
  }

  async run() {
    return new RunStore((await Stores.open(this.site.location)).lake, this.runId);
  }

  /** Gives the rows that the table then has. */
  async prepare({ prepare }: Scenario) {
    if (!prepare) return OLD;
    for (const write of prepare.writes)
      await openLake(this.site.location).run(defineJob({ name: "prepare", build: () => write }));
    return prepare.held;
  }

  /** What `shoal run` does or, once the run is recorded, `shoal resume`. Gives the run as others then see it. */
  async attempt(command: Actor, workers?: Workers, onBegin?: (attempt: number) => void) {
    const { runId, environment, tuning } = this;
    const run = await this.run();
    const driver = { kind: "process", host: hostname(), pid: ++lastPid } as const;
    const request = { runId, job: this.job.name, params: {}, tuning, trigger: "test" };
    const isRecorded = await run.start(1).find();
    commands.add(driver.pid);
    const thrown = await command
      .run(async () => {
        const attempt = isRecorded
          ? await beginAgain(run, () => driver)
          : await beginRun(run, request, driver).then(() => 1);
        onBegin?.(attempt);
        const plain = { count: 1, work: (pointer) => work(pointer, environment), stop: async () => undefined };
        await drive(run, attempt, environment, workers ?? plain);
      })
      .catch((error: Error) => error);
    commands.delete(driver.pid);
    return { thrown, summary: (await run.start(1).find()) && (await describeRun(run)) };
  }

  async hasReachedCommit() {
    const run = await this.run();
    const attempts = (await run.start(1).find()) ? await run.lastAttempt() : 0;
    const outcomes = await Promise.all(Array.from({ length: attempts }, (_, at) => run.outcome(at + 1).find()));
    return outcomes.some((outcome) => outcome?.kind === "commit");
  }

  async vacuum(historyMs = 0) {
    return vacuum(await Stores.open(this.site.location), { graceMs: 0, historyMs, giveUp: [] });
  }

  /** Each table, read through Shoal, is exactly as in one of the states. */
  async expectEachTableIn(states: Tables[]) {
    const lake = openLake(this.site.location);
    const present = (await lake.tables()).map(({ name }) => name);
    for (const name of new Set([...present, ...states.flatMap(Object.keys)])) {
      const rows = asText(present.includes(name) ? await lake.query(`FROM ${name}`) : undefined);
      const allowed = states.map((state) => asText(state[name]));
      // Failing a match, the last state is the one to show the difference from.
      const match = allowed.findIndex((state) => String(state) === String(rows));
      expect(rows, `table ${name}`).toEqual(allowed.at(match));
    }
    return present;
  }

  /** The run has ended with the exact result, and after a vacuum the lake holds the tables' files and no others. */
  async expectDone(scenario: Scenario, states: Tables[]) {
    const run = await this.run();
    const visible = () =>
      this.site
        .contents()
        .filter((key) => /^tables\/.*[^?]$/.test(key))
        .sort();
    const beforeVacuum = visible();
    expect(await describeRun(run)).toMatchObject({
      status: "succeeded",
      counters: scenario.seen ? { seen: scenario.seen } : {},
    });
    await this.vacuum();
    const names = await this.expectEachTableIn(states);
    await scenario.check?.(openLake(this.site.location));
    const manifests = await Promise.all(names.map((name) => requireTable(run.lake, name)));
    const files = manifests.flatMap((manifest) => manifest.files.map(({ key }) => key)).sort();
    expect(beforeVacuum, "what other readers see").toEqual(files);
    const rest = this.site.contents().filter((key) => !/^(runs\/.*(?<!\.partial)|catalog\/.*\.json)$/.test(key));
    expect(rest.sort(), "what is left after a vacuum").toEqual(files);
  }
}
