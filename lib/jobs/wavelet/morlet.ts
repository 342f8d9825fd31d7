// Torrence and Compo (1998), "A Practical Guide to Wavelet Analysis". Times are in steps.

const OMEGA = 6;
export const SMALLEST_SCALE = 2;
export const PERIOD_PER_SCALE = (4 * Math.PI) / (OMEGA + Math.sqrt(2 + OMEGA ** 2));
export const E_FOLDING_PER_SCALE = Math.SQRT2;
/** Half the 95th percentile of chi-squared with two degrees of freedom. */
export const LEVEL_95 = -Math.log(0.05);

/** So far from its centre, the wavelet is below a billionth of its peak. */
const REACH = 6.5;
/** Keeps log2(8) / 0.1 from falling just short of 30. */
const ROUNDING = 1e-9;

export function scaleCount(samples: number, dj: number): number {
  return Math.floor(Math.log2(samples / SMALLEST_SCALE) / dj + ROUNDING) + 1;
}

export function paddedLength(samples: number): number {
  return 2 ** (Math.round(Math.log2(samples)) + 1);
}

/** The daughter wavelet at the frequencies from 0 until it has died away, with the inverse DFT's 1 / length. */
export function daughter(scale: number, length: number): Float64Array {
  const spacing = (2 * Math.PI) / length;
  const last = Math.min(length >> 1, Math.floor((OMEGA + REACH) / (scale * spacing)));
  const height = (Math.sqrt(2 * Math.PI * scale) * Math.PI ** -0.25) / length;
  return Float64Array.from({ length: last + 1 }, (_, k) =>
    k > 0 ? height * Math.exp(-((scale * k * spacing - OMEGA) ** 2) / 2) : 0,
  );
}
