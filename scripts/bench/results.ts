import { existsSync } from "node:fs";
import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { assertDefined } from "../../lib/base/collections.js";
import { line, machine, megabytes, time, timeRange, verdict } from "./format.js";
import { type Measured, median } from "./measure.js";
import { RESULTS } from "./paths.js";

/** Shoal is to be `faster` times as fast as the peer, or to take at most `within` times as long. */
export type Target = { readonly peer: string } & ({ readonly faster: number } | { readonly within: number });

export interface Comparison {
  /** A few words: the label in the chart, and the name of the saved result. */
  readonly name: string;
  /** The work and its size. */
  readonly title: string;
  /** Each contender's run, by its name. Targets are about the first. */
  readonly rounds: readonly Readonly<Record<string, Measured>>[];
  readonly targets: readonly Target[];
  /** How the results agree, and what else was measured. */
  readonly notes: readonly string[];
}

interface Contender extends Measured {
  readonly name: string;
  readonly runs: readonly number[];
}

export interface Result extends Omit<Comparison, "rounds" | "targets"> {
  readonly machine: string;
  /** With the median of their times, and the highest of their peaks. */
  readonly contenders: readonly Contender[];
  /** `speed` is the peer's time over Shoal's. */
  readonly targets: readonly (Target & { readonly speed: number; readonly met: boolean })[];
}

export const speedWanted = (target: Target): number => ("faster" in target ? target.faster : 1 / target.within);

/** Prints the figures, and saves them for the chart. */
export async function report({ rounds, targets, ...about }: Comparison): Promise<void> {
  const contenders = Object.keys(assertDefined(rounds[0])).map((name) =>
    contenderOf(
      name,
      rounds.map((round) => assertDefined(round[name])),
    ),
  );
  const judged = targets.map((target) => {
    const speed =
      assertDefined(contenders.find(({ name }) => name === target.peer)).seconds / assertDefined(contenders[0]).seconds;
    return { ...target, speed, met: speed >= speedWanted(target) };
  });
  const result: Result = { ...about, machine: machine(), contenders, targets: judged };
  console.log(`${describe(result)}\n`);
  await mkdir(RESULTS, { recursive: true });
  const file = `${about.name.toLowerCase().replaceAll(/\W+/g, "-")}.json`;
  await writeFile(join(RESULTS, file), JSON.stringify(result, null, 2));
}

export async function savedResults(): Promise<Result[]> {
  const files = existsSync(RESULTS) ? await readdir(RESULTS) : [];
  return Promise.all(files.map(async (file) => JSON.parse(await readFile(join(RESULTS, file), "utf8"))));
}

function contenderOf(name: string, measured: readonly Measured[]): Contender {
  const { version, startUpSeconds, warmUpSeconds } = assertDefined(measured.at(-1));
  const runs = measured.map((run) => run.seconds);
  const peakMemoryBytes = Math.max(...measured.map((run) => run.peakMemoryBytes ?? 0)) || undefined;
  return { name, version, seconds: median(runs), runs, peakMemoryBytes, startUpSeconds, warmUpSeconds };
}

function describe({ title, machine, contenders, targets, notes }: Result): string {
  function row(label: string, cell: (contender: Contender) => string | undefined | 0): string[] {
    const cells = contenders.map((contender) => cell(contender) || "");
    return cells.some(Boolean) ? [line(label, cells)] : [];
  }
  return [
    `${title}, on ${machine}; runs of each: ${contenders[0]?.runs.length}`,
    "",
    ...row("", ({ name }) => name),
    ...row("Version", ({ version }) => version),
    ...row("Median time", ({ seconds }) => time(seconds)),
    ...row("Fastest, slowest", ({ runs }) => timeRange(runs)),
    ...row("Start-up, not counted", ({ startUpSeconds }) => startUpSeconds && time(startUpSeconds)),
    ...row("Warm-up, not counted", ({ warmUpSeconds }) => warmUpSeconds && time(warmUpSeconds)),
    ...row("Peak memory, a process", ({ peakMemoryBytes }) => peakMemoryBytes && megabytes(peakMemoryBytes)),
    "",
    ...notes,
    ...targets.map(({ peer, speed, met, ...target }) =>
      "faster" in target
        ? `At least ${target.faster} times as fast as ${peer}: ${verdict(met)} (${speed.toFixed(2)} times)`
        : `Within ${target.within} times the time of ${peer}: ${verdict(met)} (${(1 / speed).toFixed(2)} times)`,
    ),
  ].join("\n");
}
