import { type Dataset, type DeclaredRow, JobError } from "../../index.js";
import type { DataSet, InTrials } from "./examples.js";

/** Of the classes, and of each nominal feature. A column with more is an id or a measurement. */
const MOST_CLASSES = 10_000;
const MOST_VALUES = 1000;

/** What a trial's training rows are like. `values` is JSON: for each nominal feature, its values in order. */
export const SURVEY = { trial: "int", size: "int", low: "double[]", high: "double[]", values: "string" } as const;

export type Surveys = Dataset<DeclaredRow<typeof SURVEY>>;

/** The columns of `InTrials`, as a UDF reads them. */
export function rawColumns(nominals: DataSet["nominals"]) {
  const own = { row: "int", label: "string", numbers: "double[]", trials: "int[]" } as const;
  return { ...Object.fromEntries(Object.keys(nominals).map((name) => [name, "string"])), ...own } as typeof own;
}

export function nominalsIn(columns: object, nominals: DataSet["nominals"]): string[][] {
  return Object.keys(nominals).map((name) => (columns as Record<string, string[]>)[name] as string[]);
}

/** A row of `SURVEY` for each trial. Minima, maxima and sets come out the same however the rows are split. */
export function survey(training: InTrials, nominals: DataSet["nominals"]): Surveys {
  return training
    .mapBatches({
      input: rawColumns(nominals),
      output: SURVEY,
      setup: () => ({ classes: new Set<string>(), tallies: [] as Tally[] }),
      run({ columns }, { state: { classes, tallies } }) {
        for (const label of columns.label) classes.add(label);
        if (classes.size > MOST_CLASSES) {
          throw new JobError(`the class has more than ${MOST_CLASSES} values. Is --class the right column?`);
        }
        const texts = nominalsIn(columns, nominals);
        columns.numbers.forEach((numbers, at) => {
          for (const trial of columns.trials[at] as Int32Array) {
            tallies[trial] ??= new Tally(numbers.length, nominals);
            const tally = tallies[trial];
            tally.cover(1, numbers, numbers);
            for (let feature = 0; feature < texts.length; feature++)
              tally.meet(feature, texts[feature]?.[at] as string);
          }
        });
      },
      finish(task) {
        task.state.tallies.forEach((tally, trial) => void task.emit(tally.toRow(trial)));
      },
    })
    .mapGroups({
      key: { trial: "int" },
      input: SURVEY,
      output: SURVEY,
      run({ key, columns: { size, low, high, values } }, task) {
        const tally = new Tally(low[0]?.length ?? 0, nominals);
        for (const [at, json] of values.entries()) {
          tally.cover(size[at] as number, low[at] as Float64Array, high[at] as Float64Array);
          for (const [feature, met] of (JSON.parse(json) as string[][]).entries()) {
            for (const value of met) tally.meet(feature, value);
          }
        }
        task.emit(tally.toRow(key.trial));
      },
    });
}

class Tally {
  private size = 0;
  private readonly low: Float64Array;
  private readonly high: Float64Array;
  private readonly values: Set<string>[];

  constructor(
    numbers: number,
    private readonly nominals: DataSet["nominals"],
  ) {
    this.low = new Float64Array(numbers).fill(Number.POSITIVE_INFINITY);
    this.high = new Float64Array(numbers).fill(Number.NEGATIVE_INFINITY);
    this.values = Object.keys(nominals).map(() => new Set());
  }

  cover(size: number, least: Float64Array, most: Float64Array): void {
    const { low, high } = this;
    this.size += size;
    for (let at = 0; at < low.length; at++) {
      if ((least[at] as number) < (low[at] as number)) low[at] = least[at] as number;
      if ((most[at] as number) > (high[at] as number)) high[at] = most[at] as number;
    }
  }

  meet(feature: number, value: string): void {
    if ((this.values[feature] as Set<string>).add(value).size <= MOST_VALUES) return;
    throw new JobError(
      `column ${Object.values(this.nominals)[feature]} is text with more than ${MOST_VALUES} values. ` +
        "Leave it out with --ignore or, if it is numbers, give its marks for no value with --null",
    );
  }

  toRow(trial: number) {
    const values = JSON.stringify(this.values.map((met) => [...met].sort()));
    return { trial: [trial], size: [this.size], low: [this.low], high: [this.high], values: [values] };
  }
}
