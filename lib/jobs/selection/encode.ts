import type { Dataset } from "../../index.js";
import type { DataSet, InTrials } from "./examples.js";
import { EXAMPLE, type Example } from "./method.js";
import { nominalsIn, rawColumns, SURVEY, type Surveys } from "./survey.js";

/** Keeps the squares of a test row's distances finite, however narrow the training rows' range is. */
const FARTHEST = 1e100;
/** Features are flushed whenever this many have been made: 8 MB. */
const BUFFER_VALUES = 2 ** 20;

export interface Encoding {
  /** Of the training rows alone. */
  readonly surveys: Surveys;
  readonly nominals: DataSet["nominals"];
  readonly normalize: boolean;
}

/** Gives an `EXAMPLE` for each of a row's `trials`, and the time at which its task `began`. */
export function encode(
  rows: InTrials,
  { surveys, nominals, normalize }: Encoding,
): Dataset<Example & { began: number }> {
  return rows.mapBatches({
    input: rawColumns(nominals),
    output: { ...EXAMPLE, began: "double" },
    broadcast: { surveys: { rows: surveys, columns: SURVEY } },
    setup({ surveys: { columns } }) {
      const encoders: Encoder[] = [];
      for (const [at, trial] of columns.trial.entries()) {
        const range = normalize ? ([columns.low[at], columns.high[at]] as [Float64Array, Float64Array]) : undefined;
        const values = JSON.parse(columns.values[at] as string);
        encoders[trial] = new Encoder(columns.size[at] as number, columns.low[at]?.length ?? 0, values, range);
      }
      const widest = Math.max(0, ...Object.values(encoders).map((encoder) => encoder.width));
      return { encoders, began: Date.now(), buffer: new Float64Array(Math.max(BUFFER_VALUES, widest)) };
    },
    run({ length, columns }, task) {
      const { encoders, began, buffer } = task.state;
      const texts = nominalsIn(columns, nominals);
      let made = blank();
      let used = 0;
      const handOn = (): void => {
        task.emit({ ...made, began: new Float64Array(made.row.length).fill(began) });
        [made, used] = [blank(), 0];
      };
      for (let at = 0; at < length; at++) {
        for (const trial of columns.trials[at] as Int32Array) {
          const encoder = encoders[trial];
          if (!encoder) continue;
          if (used + encoder.width > buffer.length) handOn();
          const features = buffer.subarray(used, used + encoder.width);
          used += encoder.width;
          encoder.write(columns.numbers[at] as Float64Array, texts, at, features);
          made.trial.push(trial);
          made.row.push(columns.row[at] as number);
          made.label.push(columns.label[at] as string);
          made.features.push(features);
          made.trial_rows.push(encoder.size);
        }
      }
      handOn();
    },
  });
}

function blank(): Record<"trial" | "row" | "trial_rows", number[]> & { label: string[]; features: Float64Array[] } {
  return { trial: [], row: [], label: [], features: [], trial_rows: [] };
}

/** The numbers come first, and then a place for each value that a nominal feature has among the training rows. */
class Encoder {
  readonly width: number;
  private readonly low: Float64Array;
  private readonly span: Float64Array;
  private readonly places: readonly ReadonlyMap<string, number>[];

  constructor(
    readonly size: number,
    numbers: number,
    values: readonly (readonly string[])[],
    [low, high]: readonly [Float64Array, Float64Array] = [new Float64Array(numbers), new Float64Array(numbers)],
  ) {
    this.low = low;
    this.span = high.map((most, at) => most - (low[at] as number) || 1);
    let width = numbers;
    this.places = values.map((own) => new Map(own.map((value) => [value, width++])));
    this.width = width;
  }

  write(numbers: Float64Array, texts: readonly string[][], row: number, features: Float64Array): void {
    const { low, span, places } = this;
    for (let at = 0; at < numbers.length; at++) {
      const scaled = ((numbers[at] as number) - (low[at] as number)) / (span[at] as number);
      features[at] = Math.abs(scaled) > FARTHEST ? Math.sign(scaled) * FARTHEST : scaled;
    }
    if (places.length > 0) features.fill(0, numbers.length);
    for (let feature = 0; feature < places.length; feature++) {
      const place = places[feature]?.get(texts[feature]?.[row] as string);
      if (place !== undefined) features[place] = 1;
    }
  }
}
