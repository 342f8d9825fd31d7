import { sql } from "../../index.js";
import type { DataSet, InTrials } from "./examples.js";
import { lots } from "./lots.js";
import type { Examples } from "./method.js";
import type { ExperimentParams } from "./params.js";
import { lineUp } from "./strata.js";

/** Without folds, one row in so many is tested. */
const HOLD_OUT = 10;

export interface Split {
  /** The data set's rows, with the `trials` that train on each. */
  readonly training: InTrials;
  /** The same, with the `trials` that test each. */
  readonly test: InTrials;
  /** Each row that is tested. */
  readonly truth: Examples<"trial" | "row" | "label">;
}

export function trialCount({ folds = 1, repeats }: ExperimentParams): number {
  return folds * repeats;
}

/** Assigns the rows to stratified folds, afresh for each repeat. Trial `repeat * folds + fold` tests that fold. */
export function splitIntoFolds(rows: DataSet["rows"], params: ExperimentParams): Split {
  const { folds, repeats, foldSeed = params.seed } = params;
  const inRepeats = rows.select("row", "label", { trial: sql<number>`unnest(range(${repeats}))::INTEGER` });
  const truth = lineUp(inRepeats, lots(foldSeed, "folds"))
    .where(folds === undefined ? sql`place % ${HOLD_OUT} = 0` : sql`true`)
    .select("row", "label", { trial: sql<number>`(trial * ${folds ?? 1} + place % ${folds ?? 1})::INTEGER` });
  const dealt = rows.join(truth.groupBy("row").aggregate({ tests: sql<number[]>`list(trial)` }), {
    on: "row",
    type: "left",
  });
  const others = sql<
    number[]
  >`list_filter(range(${trialCount(params)}), lambda trial: list_position(tests, trial) ISNULL)`;
  return {
    training: dealt.withColumns({ trials: others }),
    test: dealt.dropNulls("tests").withColumns({ trials: "tests" }),
    truth,
  };
}
