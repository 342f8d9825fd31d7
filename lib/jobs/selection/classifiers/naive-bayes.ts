import { type Dataset, type DeclaredRow, sql } from "../../../index.js";
import { defineClassifier, EXAMPLE, type Examples } from "../method.js";
import { type Moments, momentsOf, pooled } from "./moments.js";

/** Sums are taken over stretches of the input and pooled in order, so that no split can change their last digits. */
const STRETCH_ROWS = 16_384;
/** As in scikit-learn: this share of the largest variance is added to each. */
const SMOOTHING = 1e-9;

const MOMENTS = { label: "string", size: "int", mean: "double[]", squares: "double[]" } as const;
/** `weight` is the part of the log-likelihood that is the same for every point. */
const MODEL = { trial: "int", label: "string", weight: "double", mean: "double[]", variance: "double[]" } as const;

/** Gaussian naive Bayes. Of equally likely classes, the first by name wins. */
export const naiveBayes = defineClassifier({
  name: "naive-bayes",
  options: {},
  classify: (training, test) =>
    test
      .mapBatches({
        input: { trial: EXAMPLE.trial, row: EXAMPLE.row, features: EXAMPLE.features },
        output: { trial: "int", row: "int", predicted: "string?" },
        broadcast: { model: { rows: learn(training), columns: MODEL } },
        setup({ model: { columns } }) {
          const classes: number[][] = [];
          for (const [at, trial] of columns.trial.entries()) {
            classes[trial] ??= [];
            classes[trial].push(at);
          }
          return classes;
        },
        run({ columns: { trial, row, features } }, task) {
          const { label, weight, mean, variance } = task.tables.model.columns;
          const predicted = features.map((point, at) => {
            let [best, highest] = [null as string | null, Number.NEGATIVE_INFINITY];
            for (const own of task.state[trial[at] as number] ?? []) {
              const name = label[own] as string;
              const score =
                (weight[own] as number) - misfit(point, mean[own] as Float64Array, variance[own] as Float64Array);
              if (best === null || score > highest || (score === highest && name < best))
                [best, highest] = [name, score];
            }
            return best;
          });
          task.emit({ trial, row, predicted });
        },
      })
      .dropNulls("predicted"),
});

function misfit(point: Float64Array, mean: Float64Array, variance: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < point.length; at++) {
    sum += ((point[at] as number) - (mean[at] as number)) ** 2 / (variance[at] as number);
  }
  return sum / 2;
}

/** A row for each trial and class. */
function learn(training: Examples): Dataset<DeclaredRow<typeof MODEL>> {
  return training
    .withColumns({ stretch: sql`row // ${STRETCH_ROWS}` })
    .mapGroups({
      key: { trial: "int", label: "string", stretch: "int" },
      orderBy: ["row"],
      input: { features: EXAMPLE.features },
      output: { trial: "int", stretch: "int", ...MOMENTS },
      run({ key: { trial, label, stretch }, columns }, task) {
        const { size, mean, squares } = momentsOf(columns.features);
        task.emit({
          trial: [trial],
          label: [label],
          stretch: [stretch],
          size: [size],
          mean: [mean],
          squares: [squares],
        });
      },
    })
    .mapGroups({
      key: { trial: "int" },
      orderBy: ["label", "stretch"],
      input: MOMENTS,
      output: MODEL,
      run({ key: { trial }, columns }, task) {
        const classes = new Map<string, Moments>();
        for (const [at, label] of columns.label.entries()) {
          const part = { size: columns.size[at], mean: columns.mean[at], squares: columns.squares[at] } as Moments;
          const before = classes.get(label);
          classes.set(label, before ? pooled(before, part) : part);
        }
        const all = [...classes.values()].reduce(pooled);
        // If no feature varies, any variance leaves the choice to the classes' sizes.
        const smoothing = (SMOOTHING * all.squares.reduce((a, b) => Math.max(a, b))) / all.size || 1;
        for (const [label, { size, mean, squares }] of classes) {
          const variance = squares.map((sum) => sum / size + smoothing);
          const weight = variance.reduce((sum, own) => sum - Math.log(own) / 2, Math.log(size / all.size));
          task.emit({ trial: [trial], label: [label], weight: [weight], mean: [mean], variance: [variance] });
        }
      },
    });
}
