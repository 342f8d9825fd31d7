import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { time } from "./format.js";
import type { Measured } from "./measure.js";
import { withScratch } from "./scratch.js";

type Runs = Record<string, Measured>;

/** Each does the work once, with an empty folder of its own. */
export type Contenders<Round extends Runs> = { [Name in keyof Round]: (folder: string) => Promise<Round[Name]> };

export interface Turns<Round extends Runs, Checked> {
  readonly rounds: Round[];
  /** What the check returned. */
  readonly checked: Checked;
}

/**
 * Runs the contenders in turn, so that a change in the machine's load falls on all. `check` gets the first round, off
 * the clock and while its folders are still there, and throws if the results disagree.
 */
export async function takeTurns<Round extends Runs, Checked>(
  repeats: number,
  contenders: Contenders<Round>,
  check: (round: Round, folders: Record<keyof Round, string>) => Checked | Promise<Checked>,
): Promise<Turns<Round, Checked>> {
  const rounds: Round[] = [];
  const play = <T>(then: (round: Round, folders: Record<keyof Round, string>) => T | Promise<T>): Promise<T> =>
    withScratch(async (scratch) => {
      const round = {} as Round;
      const folders = {} as Record<keyof Round, string>;
      for (const [index, name] of (Object.keys(contenders) as (keyof Round)[]).entries()) {
        folders[name] = join(scratch, String(index));
        await mkdir(folders[name]);
        round[name] = await contenders[name](folders[name]);
      }
      rounds.push(round);
      const times = Object.entries(round).map(([name, { seconds }]) => `${name} ${time(seconds)}`);
      console.error(`Run ${rounds.length} of ${repeats}: ${times.join(", ")}`);
      return then(round, folders);
    });

  const checked = await play(check);
  while (rounds.length < repeats) await play(() => {});
  return { rounds, checked };
}
