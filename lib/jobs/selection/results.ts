import { type Chart, count, type Dataset, max, min, type Sql, sql, type Write } from "../../index.js";
import type { Trials } from "./trials.js";

const CHART = {
  title: "Accuracy against reduction",
  mark: "point",
  x: { column: "reduction", title: "Reduction", unit: "%" },
  y: { column: "accuracy", title: "Accuracy", unit: "%" },
  colour: { column: "selector", title: "Selector" },
} as const satisfies Chart;

/** An `entry` is one data set with one selector. */
type TrialName = "entry" | "run_id" | "dataset" | "selector" | "classifier" | "options" | "repeat" | "fold";
type Figure = "train_rows" | "selected_rows" | "reduction" | "accuracy" | "selection_seconds";
type Results = Dataset<Record<TrialName | Figure, unknown>>;

/** Adds the figures to `names`, which has a row for each trial. */
export function resultsOf(
  names: Dataset<Record<TrialName | "trial", unknown>>,
  { offered, kept }: Trials,
  predictions: Dataset<{ trial: number; label: string; predicted: string | null }>,
): Results {
  const selected = kept.groupBy("trial").aggregate({ selected_rows: count(), ended: max("ended") });
  const trained = offered.groupBy("trial").aggregate({ train_rows: count(), began: min("began") });
  const tested = predictions
    .groupBy("trial")
    .aggregate({ tested: count(), hits: count(sql`nullif(label = predicted, false)`) });
  const byTrial = { on: "trial", type: "left", broadcast: true } as const;
  const tooFew = sql`dataset || ' has too few complete rows: each fold needs one to test, and one to train on'`;
  // The selected rows are first, so that the stages of each selection are planned one straight after another.
  return names
    .join(selected, byTrial)
    .join(trained, byTrial)
    .join(tested, byTrial)
    .window({ partitionBy: ["entry"] }, { first: sql`min(began)`, last: sql`max(ended)`, trials: sql`count(*)` })
    .withColumns({ selected_rows: sql`coalesce(selected_rows, 0)` })
    .select("entry", "run_id", "dataset", "selector", "classifier", "options", "repeat", "fold", {
      train_rows: "train_rows",
      selected_rows: "selected_rows",
      reduction: sql`100 * (train_rows - selected_rows) / train_rows`,
      accuracy: sql`if(train_rows ISNULL OR tested ISNULL, error(${tooFew}), 100 * hits / tested)`,
      // The trials run side by side, so each gets its share of the time that all took.
      selection_seconds: sql`if(last < first, 0, last - first) / 1000 / trials`,
    });
}

export function writeResults(results: Results, labelsPoints: boolean): Write[] {
  // In the order of the folds, so that the last digits are always the same.
  const over = (column: Sql, measure: string): Sql =>
    sql`list_aggregate(list(${column} ORDER BY repeat, fold), ${measure})::DECIMAL(18, 2)`;
  const summary = results
    .groupBy("entry", "dataset", "selector", "classifier")
    .aggregate({
      folds: count(),
      train_rows: sql`round(avg(train_rows))::BIGINT`,
      selected_rows: sql`round(avg(selected_rows))::BIGINT`,
      reduction: over(sql`reduction`, "avg"),
      reduction_sd: over(sql`reduction`, "stddev_samp"),
      accuracy: over(sql`accuracy`, "avg"),
      accuracy_sd: over(sql`accuracy`, "stddev_samp"),
      selection_seconds: over(sql`selection_seconds`, "avg"),
    })
    .orderBy("entry")
    .drop("entry");
  const label = labelsPoints ? { label: { column: "dataset" } } : {};
  return [
    summary.writeTable("experiment_summary", {
      print: true,
      chart: { ...CHART, subtitle: "The mean over the folds", ...label },
    }),
    results
      .orderBy("entry", "repeat", "fold")
      .drop("entry")
      .writeTable("experiment_results", {
        mode: "append",
        bySource: false,
        chart: { ...CHART, subtitle: "Each fold of each run" },
      }),
  ];
}
