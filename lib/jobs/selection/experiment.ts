import { defineJob, rows, sql } from "../../index.js";
import { readDataSet } from "./examples.js";
import { trialCount } from "./folds.js";
import { type Layout, layoutOf, type Source } from "./layout.js";
import type { Method } from "./method.js";
import { CLASSIFIERS, type ExperimentParams, experimentParams, methodNamed, optionsOf, SELECTORS } from "./params.js";
import { resultsOf, writeResults } from "./results.js";
import { selectInTrials, sideBySide } from "./trials.js";

export const experiment = defineJob({
  name: "experiment",
  description: "Compare instance selectors by what a classifier loses, with cross-validation",
  params: experimentParams,
  async inspect(params, lake) {
    const layouts: Layout[] = [];
    for (const { source } of dataSetsOf(params)) layouts.push(await layoutOf(source, params, lake));
    return { runId: lake.runId ?? "", layouts };
  },
  build(params, { runId, layouts }) {
    const [size, folds] = [trialCount(params), params.folds ?? 1];
    const dataSets = dataSetsOf(params);
    const selectors = [...new Set(params.selector)].map((name) => methodNamed(SELECTORS, name));
    const classifier = methodNamed(CLASSIFIERS, params.classifier);

    const sets = dataSets.flatMap(({ source }, at) =>
      selectInTrials(readDataSet(source, layouts[at] as Layout, params), selectors, params),
    );
    const trials = sideBySide(sets, size);
    const guesses = classifier.classify(trials.training, trials.test, optionsOf(classifier, params));
    const predictions = trials.truth.join(guesses.select("trial", "row", "predicted"), {
      on: ["trial", "row"],
      type: "left",
    });

    const entries = dataSets.flatMap(({ name }) =>
      selectors.map((selector) => ({
        dataset: name,
        selector: selector.name,
        options: settingsOf([selector, classifier], params),
      })),
    );
    const names = rows(
      { entry: "int", dataset: "string", selector: "string", options: "string" },
      entries.map((entry, at) => ({ ...entry, entry: at })),
    )
      .withColumns({ trial: sql`unnest(range(entry * ${size}, (entry + 1) * ${size}))` })
      .withColumns({
        run_id: sql`${runId}`,
        classifier: sql`${classifier.name}`,
        repeat: sql`(trial % ${size} // ${folds} + 1)::INTEGER`,
        fold: sql`(trial % ${folds} + 1)::INTEGER`,
      });
    const writes = writeResults(resultsOf(names, trials, predictions), dataSets.length > 1);
    if (!params.predictions) return writes;
    const named = predictions
      .join(names, { on: "trial", broadcast: true })
      .select("dataset", "selector", "repeat", "fold", { row: sql`row::BIGINT`, class: "label" }, "predicted");
    return [...writes, named.writeTable("experiment_predictions")];
  },
});

/** Each is named after its file or table. A name that is taken gets a number. */
function dataSetsOf({ input = [], table = [] }: ExperimentParams): { name: string; source: Source }[] {
  const stem = (path: string): string =>
    path
      .replace(/[/\\]+$/, "")
      .replace(/^.*[/\\]/s, "")
      .replace(/(?<=.)(\.[a-z]\w*)?(\.gz|\.zst)?$/i, "");
  const all = [
    ...input.map((path) => ({ name: stem(path), source: { paths: [path] } })),
    ...table.map((name) => ({ name, source: { table: name } })),
  ];
  return all.map(({ name, source }, at) => {
    const earlier = all.slice(0, at).filter((other) => other.name === name).length;
    return { name: earlier > 0 ? `${name} (${earlier + 1})` : name, source };
  });
}

/** As JSON, what else decides a row of the results. */
function settingsOf(methods: readonly Method[], params: ExperimentParams): string {
  const { folds, foldSeed = params.seed, normalize } = params;
  const { seed, ...own } = Object.assign({}, ...methods.map((method) => optionsOf(method, params)));
  return JSON.stringify({ ...own, folds, seed, foldSeed, normalize });
}
