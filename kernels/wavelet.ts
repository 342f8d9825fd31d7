/*
 * AssemblyScript. The Morlet transform of four series at once, for any length L, by Bluestein's method.
 *
 * With the chirp c[n] = exp(i pi n^2 / L), a sum over a[k] exp(2 pi i k t / L) is c[t] times the convolution of
 * a c with conj(c). The chirp after the first transform cancels the one before the second, and the last does not
 * change the power. So each transform is one convolution, by FFTs of a power of two.
 *
 * A `convolver` is its size's twiddles, followed by the transform of conj(c), divided by the size.
 */
import { ELEMENT, forward, IMAGINARY, inverse, PAIR, storeProduct } from "./fft";

const VECTOR: usize = 16;
const FLOAT: usize = 4;

/** Takes a convolver whose filter is still conj(c) itself. */
export function prepare(convolver: usize, size: usize): void {
  forward(convolver + size * PAIR, size, convolver);
}

/** Of the first `filled` elements of `work`, in place. */
function convolve(work: usize, filled: usize, convolver: usize, size: usize): void {
  memory.fill(work + filled * ELEMENT, 0, (size - filled) * ELEMENT);
  forward(work, size, convolver);
  for (let at = work, by = convolver + size * PAIR; at < work + size * ELEMENT; at += ELEMENT, by += ELEMENT) {
    storeProduct(at, v128.load(at), v128.load(at, IMAGINARY), v128.load(by), v128.load(by, IMAGINARY));
  }
  inverse(work, size, convolver);
}

/** Leaves in `spectrum`, for each frequency k, the conjugate of the series' DFT times c[k]. */
export function analyse(
  series: usize,
  samples: usize,
  chirp: usize,
  spectrum: usize,
  convolver: usize,
  size: usize,
): void {
  for (let t: usize = 0; t < samples; t++) {
    const values = v128.load(series + t * VECTOR);
    v128.store(spectrum + t * ELEMENT, f32x4.mul(values, v128.load32_splat(chirp + t * PAIR)));
    v128.store(spectrum + t * ELEMENT, f32x4.mul(values, v128.load32_splat(chirp + t * PAIR, FLOAT)), IMAGINARY);
  }
  convolve(spectrum, samples, convolver, size);
}

/** Leaves in `work` the transform at one scale, whose daughter wavelet is zero beyond its first `bins` frequencies. */
export function filter(
  spectrum: usize,
  daughter: usize,
  bins: usize,
  work: usize,
  convolver: usize,
  size: usize,
): void {
  for (let k: usize = 0; k < bins; k++) {
    const weight = v128.load32_splat(daughter + k * FLOAT);
    const at = k * ELEMENT;
    v128.store(work + at, f32x4.mul(v128.load(spectrum + at), weight));
    v128.store(work + at, f32x4.mul(v128.load(spectrum + at, IMAGINARY), f32x4.neg(weight)), IMAGINARY);
  }
  convolve(work, bins, convolver, size);
}

/** Writes each lane's power to a row of its own, `laneBytes` after the last one's, and the four sums as f64. */
export function power(work: usize, samples: usize, row: usize, laneBytes: usize, sums: usize): void {
  let low = f64x2.splat(0);
  let high = f64x2.splat(0);
  for (let at = work, to = row; at < work + samples * ELEMENT; at += ELEMENT, to += FLOAT) {
    const re = v128.load(at);
    const im = v128.load(at, IMAGINARY);
    const squared = f32x4.add(f32x4.mul(re, re), f32x4.mul(im, im));
    v128.store32_lane(to, squared, 0);
    v128.store32_lane(to + laneBytes, squared, 1);
    v128.store32_lane(to + 2 * laneBytes, squared, 2);
    v128.store32_lane(to + 3 * laneBytes, squared, 3);
    low = f64x2.add(low, f64x2.promote_low_f32x4(squared));
    high = f64x2.add(high, f64x2.promote_low_f32x4(f32x4.shuffle(squared, squared, 2, 3, 2, 3)));
  }
  v128.store(sums, low);
  v128.store(sums, high, VECTOR);
}
