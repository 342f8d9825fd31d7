import { existsSync } from "node:fs";
import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { assertDefined } from "../../lib/base/collections.js";
import { line, machine, megabytes, ratio, time, timeRange } from "./format.js";
import { type Measured, median } from "./measure.js";
import { RESULTS } from "./paths.js";

export interface Comparison {
  /** A few words: the label in the chart, and the name of the saved result. */
  readonly name: string;
  /** The work and its size. */
  readonly title: string;
  /** Each contender's run, by its name. The others are compared with the first. */
  readonly rounds: readonly Readonly<Record<string, Measured>>[];
  /** How the results agree, and what else was measured. */
  readonly notes: readonly string[];
}

interface Contender extends Measured {
  readonly name: string;
  readonly runs: readonly number[];
}

export interface Result extends Omit<Comparison, "rounds"> {
  readonly machine: string;
  /** With the median of their times, and the highest of their peaks. */
  readonly contenders: readonly Contender[];
}

/** Prints the figures, and saves them for the chart. */
export async function report({ rounds, ...about }: Comparison): Promise<void> {
  const contenders = Object.keys(assertDefined(rounds[0])).map((name) =>
    contenderOf(
      name,
      rounds.map((round) => assertDefined(round[name])),
    ),
  );
  const result: Result = { ...about, machine: machine(), contenders };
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

function describe({ title, machine, contenders, notes }: Result): string {
  const [first, others] = [assertDefined(contenders[0]), contenders.slice(1)];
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
    ...others.map(({ name, seconds }) => `${first.name} against ${name}: ${ratio(seconds / first.seconds)}.`),
  ].join("\n");
}
