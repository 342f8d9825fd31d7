import { describe, expect, test } from "vitest";
import { experiment } from "../../dist/lib/jobs/selection/experiment.js";
import { Random } from "../../lib/jobs/random.js";
import { gap, MARGINS, PUBLISHED } from "../../scripts/bench/selection/figures.js";
import { hasShared, newFile, shared } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { pythonJson } from "../support/python.js";

test("knn and naive Bayes predict as scikit-learn does on the same folds, ties aside", async () => {
  // Enough rows for several blocks of neighbours, and two stretches of sums. One feature is constant within a class.
  const random = new Random(4);
  const kinds = Array.from({ length: 17_000 }, () => random.pick([0, 0, 0, 1, 1, 2]));
  const numbers = kinds.map((kind) => [
    kind + random.normal(),
    1e4 * (kind + 1) * random.normal(),
    kind === 2 ? 1 : random.below(3),
  ]);
  const nominals = kinds.map((kind) => [random.pick(["red", "blue", kind ? "green" : "red"])]);
  const labels = kinds.map((kind) => `c${kind}`);
  const csv = `a,b,c,colour,kind\n${labels.map((label, row) => `${numbers[row]},${nominals[row]},${label}\n`).join("")}`;
  const params = { input: [newFile("in.csv", csv)], selector: ["none"], folds: 2, k: 3, predictions: true };

  const foldsBy = async (classifier: string, options = {}) => {
    const lake = newLake();
    await lake.run(experiment, { ...params, classifier }, options);
    return lake.query(`SELECT list(row::INT ORDER BY row) AS rows, list(predicted ORDER BY row) AS predicted
      FROM experiment_predictions GROUP BY fold ORDER BY fold`) as Promise<{ rows: number[]; predicted: string[] }[]>;
  };
  const [knn, bayes] = [await foldsBy("knn"), await foldsBy("naive-bayes", { splitSize: 200_000 })];
  const data = JSON.stringify({ numbers, nominals, labels, k: 3, folds: knn.map(({ rows }) => rows) });
  const expected = await pythonJson("test/peers/selection.py", [newFile("data.json", data)]);

  expect(expected).toHaveLength(2);
  for (const [fold, theirs] of expected.entries()) {
    const untied = (all: string[]) => all.filter((_, at) => !theirs.tied[at]);
    expect(untied(theirs.knn).length).toBeGreaterThan(7500);
    expect(untied(knn[fold].predicted)).toEqual(untied(theirs.knn));
    expect(bayes[fold].predicted).toEqual(theirs["naive-bayes"]);
  }
});

describe.skipIf(!hasShared)("ten-fold results are near the published ones", () => {
  // The two largest are left to `npm run bench -- selection-published`.
  test.each(PUBLISHED.slice(0, 3))(
    "$selector on $file",
    async ({ selector, file, reduction, accuracy, ...published }) => {
      const lake = newLake();
      const input = [shared(`data/selection/${file}`)];
      await lake.run(experiment, { input, class: published.class, selector: [selector], folds: 10 });
      const [ours] = await lake.query("FROM experiment_summary");
      expect(gap(Number(ours.reduction), reduction)).toBeLessThan(MARGINS.reduction);
      expect(gap(Number(ours.accuracy), accuracy)).toBeLessThan(MARGINS.accuracy);
    },
  );
});
