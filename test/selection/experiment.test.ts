import { expect, test } from "vitest";
import { experiment } from "../../dist/lib/jobs/selection/experiment.js";
import { newFile } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { knn, lshis, sample, scalerOf } from "./reference.js";

const { csv, examples } = sample(300);
const input = [newFile("sample.csv", csv)];
const lake = newLake();
const HASHES = { seed: 3, and: 10, or: 1, width: 1 };
const params = { input, selector: ["none", "lshis"], k: 4, folds: 3, repeats: 2, foldSeed: 8, predictions: true };
const run = await lake.run(experiment, { ...params, ...HASHES }, { splitSize: 2048 });
const results = await lake.query("FROM experiment_results");
const predictions = await lake.query("FROM experiment_predictions ORDER BY row");

const testedIn = ({ selector, repeat, fold }) =>
  predictions.filter((own) => own.selector === selector && own.repeat === repeat && own.fold === fold);

test("folds are disjoint and stratified, the same for each selector, and new in each repeat", () => {
  const foldsOf = (selector: string, repeat: number) => [1, 2, 3].map((fold) => testedIn({ selector, repeat, fold }));
  const rowsIn = (selector: string, repeat: number) =>
    foldsOf(selector, repeat).map((fold) => fold.map(({ row }) => row));
  for (const repeat of [1, 2]) {
    expect(rowsIn("none", repeat).flat().sort()).toEqual(examples.map(({ row }) => row).sort());
    expect(rowsIn("lshis", repeat)).toEqual(rowsIn("none", repeat));
    for (const label of ["ant", "bee", "Ñu"]) {
      const sizes = foldsOf("none", repeat).map((fold) => fold.filter((own) => own.class === label).length);
      expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThan(2);
    }
  }
  expect(rowsIn("none", 2)).not.toContainEqual(rowsIn("none", 1)[0]);
});

test("each fold is scaled, selected and classified from its training rows alone", () => {
  expect(results).toHaveLength(12);
  for (const [at, result] of results.entries()) {
    const tested = testedIn(result as never);
    const isTested = ({ row }) => tested.some((own) => own.row === row);
    const training = examples.filter((example) => !isTested(example));
    const scale = scalerOf(training);
    const kept = at < 6 ? training.map(scale) : lshis(training.map(scale), HASHES, at % 6);
    const expected = examples.filter(isTested).map((example) => knn(scale(example), kept, 4));
    expect(tested.map(({ predicted }) => predicted)).toEqual(expected);
    expect(result).toEqual({
      run_id: run.runId,
      dataset: "sample",
      selector: at < 6 ? "none" : "lshis",
      classifier: "knn",
      options: expect.stringContaining('"k":4,"folds":3,"seed":3,"foldSeed":8'),
      repeat: Math.floor((at % 6) / 3) + 1,
      fold: (at % 3) + 1,
      train_rows: training.length,
      selected_rows: kept.length,
      reduction: expect.closeTo(100 * (1 - kept.length / training.length), 9),
      accuracy: expect.closeTo((100 * tested.filter((own) => own.class === own.predicted).length) / tested.length, 9),
      selection_seconds: expect.toSatisfy((seconds) => seconds >= 0 && seconds * 6 < run.seconds),
    });
  }
});

test("the summary has the mean and the spread, and a later run adds to the results", async () => {
  const accuracies = results.slice(6).map(({ accuracy }) => Number(accuracy));
  const mean = accuracies.reduce((a, b) => a + b) / 6;
  const spread = Math.sqrt(accuracies.reduce((sum, own) => sum + (own - mean) ** 2, 0) / 5);
  expect(await lake.query("FROM experiment_summary")).toMatchObject([
    { selector: "none", reduction: 0 },
    { selector: "lshis", folds: 6, accuracy: expect.closeTo(mean, 2), accuracy_sd: expect.closeTo(spread, 2) },
  ]);

  await lake.run(experiment, { input, selector: ["none"], classifier: "naive-bayes" });
  expect(
    await lake.query("SELECT classifier, max(train_rows) AS rows FROM experiment_results GROUP BY 1 ORDER BY 1"),
  ).toEqual([
    { classifier: "knn", rows: 192 },
    { classifier: "naive-bayes", rows: examples.length - Math.ceil(examples.length / 10) },
  ]);
});

test("more folds than rows are refused", async () => {
  const few = { input: [newFile("few.csv", "a,y\n1,p\n2,q\n?,q\n")], selector: ["none"], folds: 3 };
  await expect(lake.run(experiment, few)).rejects.toThrow("few has too few complete rows");
});
