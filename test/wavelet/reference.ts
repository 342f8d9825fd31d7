/** The definition, word for word, in float64 with a plain DFT. Gives the power scale by scale. */
export function referencePower(series: readonly number[], { dj = 0.25, pad = false } = {}) {
  const n = series.length;
  const mean = series.reduce((sum, value) => sum + value) / n;
  const deviation = Math.sqrt(series.reduce((sum, value) => sum + (value - mean) ** 2, 0) / n);
  const length = pad ? 2 ** (Math.round(Math.log2(n)) + 1) : n;
  const cos = Float64Array.from({ length }, (_, k) => Math.cos((2 * Math.PI * k) / length));
  const sin = Float64Array.from({ length }, (_, k) => Math.sin((2 * Math.PI * k) / length));

  const bins = Math.floor(length / 2) + 1;
  const [re, im] = [new Float64Array(bins), new Float64Array(bins)];
  for (let k = 1; k < bins; k++) {
    for (let t = 0; t < n; t++) {
      re[k] += ((series[t] - mean) / deviation) * cos[(k * t) % length];
      im[k] -= ((series[t] - mean) / deviation) * sin[(k * t) % length];
    }
  }

  const power: number[] = [];
  for (let j = 0; j * dj <= Math.log2(n / 2) + 1e-9; j++) {
    const scale = 2 * 2 ** (j * dj);
    const weights = re.map(
      (_, k) =>
        Math.sqrt(2 * Math.PI * scale) *
        Math.PI ** -0.25 *
        Math.exp(-((scale * ((2 * Math.PI * k) / length) - 6) ** 2) / 2),
    );
    for (let t = 0; t < n; t++) {
      let [x, y] = [0, 0];
      for (let k = 1, turn = t; k < bins && weights[k] > 1e-100; k++, turn += t) {
        if (turn >= length) turn -= length;
        x += weights[k] * (re[k] * cos[turn] - im[k] * sin[turn]);
        y += weights[k] * (re[k] * sin[turn] + im[k] * cos[turn]);
      }
      power.push((x * x + y * y) / length ** 2);
    }
  }
  return power;
}

/** The largest difference, as a share of the largest power. */
export function worstError(actual: readonly number[], expected: readonly number[]) {
  if (actual.length !== expected.length) return Number.POSITIVE_INFINITY;
  const largest = (values: readonly number[]) => values.reduce((most, value) => Math.max(most, value));
  return largest(expected.map((value, at) => Math.abs(value - actual[at]))) / largest(expected);
}
