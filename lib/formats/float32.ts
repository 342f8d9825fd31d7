/** The number with the fewest digits that is stored as this float32: 0.1 for 0.10000000149. */
export function shortestDecimal(float: number): number {
  // A decimal of up to six digits survives as a float, so rounding to six finds it.
  for (let digits = 6; digits < 9; digits++) {
    const decimal = Number(float.toPrecision(digits));
    if (Math.fround(decimal) === float) return decimal;
  }
  return Number(float.toPrecision(9));
}
