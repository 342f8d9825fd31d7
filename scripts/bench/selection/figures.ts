/**
 * From a bachelor thesis at the Universidad de Burgos, 2016: ten-fold 1-NN, in percent, by Weka and then by Spark.
 * `seconds` are for one selection, by Spark 1.5 on two cores.
 */
export const PUBLISHED = [
  {
    selector: "lshis",
    file: "letter-recognition.data",
    class: "first",
    reduction: [65.9, 67.2],
    accuracy: [92.7, 93.0],
    baseline: 96.0,
    seconds: 0.38,
  },
  {
    selector: "demois",
    file: "segment.arff",
    class: "last",
    reduction: [71.2, 78.0],
    accuracy: [96.3, 95.5],
    baseline: 96.8,
    seconds: 4.0,
  },
  {
    selector: "demois",
    file: "banana.dat",
    class: "last",
    reduction: [63.6, 64.1],
    accuracy: [85.8, 86.0],
    baseline: 87.2,
    seconds: 10.8,
  },
  {
    selector: "demois",
    file: "penbased.dat",
    class: "last",
    reduction: [77.1, 82.1],
    accuracy: [98.2, 97.9],
    baseline: 99.4,
    seconds: 10.4,
  },
  {
    selector: "demois",
    file: "letter-recognition.data",
    class: "first",
    reduction: [56.9, 56.2],
    accuracy: [92.6, 92.7],
    baseline: 96.0,
    seconds: 183,
  },
];

/** In points. */
export const MARGINS = { reduction: 8, accuracy: 1.5 };

/** From the nearer of the published figures. */
export function gap(ours: number, published: readonly number[]): number {
  return Math.min(...published.map((figure) => Math.abs(ours - figure)));
}
