import { type Dataset, sql } from "../../index.js";
import { encode } from "./encode.js";
import type { DataSet } from "./examples.js";
import { splitIntoFolds } from "./folds.js";
import type { Examples, Selector, Unlabelled } from "./method.js";
import { type ExperimentParams, optionsOf } from "./params.js";
import { survey } from "./survey.js";

/** What is known of some trials once their rows have been selected. */
export interface Trials {
  /** A row for each training row, with the time at which its selection `began`. */
  readonly offered: Dataset<{ trial: number; began: number }>;
  /** A row for each that was selected, with the time at which that `ended`. */
  readonly kept: Dataset<{ trial: number; ended: number }>;
  /** For the classifier. */
  readonly training: Examples;
  readonly test: Unlabelled;
  /** Of each test row. */
  readonly truth: Examples<"trial" | "row" | "label">;
}

/** Has each selector select from the same training folds. */
export function selectInTrials(data: DataSet, selectors: readonly Selector[], params: ExperimentParams): Trials[] {
  const { nominals, rows } = data;
  const split = splitIntoFolds(rows, params);
  const encoding = { surveys: survey(split.training, nominals), nominals, normalize: params.normalize };
  const test = encode(split.test, encoding).drop("label");
  return selectors.map((selector) => {
    // Each selector starts in a stage of its own, so that its time holds no other work.
    const offered = encode(split.training.repartition(), encoding);
    const selected = selector.select(offered, optionsOf(selector, params));
    if (selected === offered) return { offered, kept: stamped(offered), training: offered, test, truth: split.truth };
    const kept = selected.select("trial", "row").distinct();
    const training = encode(rows.join(kept, { on: "row" }).withColumns({ trials: sql<number[]>`[trial]` }), encoding);
    return { offered, kept: stamped(kept), training, test, truth: split.truth };
  });
}

function stamped(kept: Examples<"trial">): Trials["kept"] {
  return kept.mapBatches({
    input: { trial: "int" },
    output: { trial: "int", ended: "double" },
    run: ({ length, columns }, task) => task.emit({ ...columns, ended: new Float64Array(length).fill(Date.now()) }),
  });
}

/** Renumbers the trials of each set of `size` to follow the set before, so that all can be classified side by side. */
export function sideBySide(sets: readonly Trials[], size: number): Trials {
  const all = (part: keyof Trials): Dataset => {
    const [first, ...others] = sets
      .map((set): Dataset => set[part])
      .map((rows, at) => rows.withColumns({ trial: sql`trial + ${at * size}` }));
    return (first as Dataset).union(...others);
  };
  return {
    offered: all("offered"),
    kept: all("kept"),
    training: all("training"),
    test: all("test"),
    truth: all("truth"),
  };
}
