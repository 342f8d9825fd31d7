/*
 * AssemblyScript. An element is four complex numbers, one to a lane: a vector of real parts, then one of imaginary
 * parts. Sizes are powers of two. `twiddles` holds exp(-2 pi i k / size) as pairs of f32.
 */

export const ELEMENT: usize = 32;
export const IMAGINARY: usize = 16;
export const PAIR: usize = 8;

/** Stores (re + i im) times (byRe + i byIm). */
export function storeProduct(at: usize, re: v128, im: v128, byRe: v128, byIm: v128): void {
  v128.store(at, f32x4.sub(f32x4.mul(re, byRe), f32x4.mul(im, byIm)));
  v128.store(at, f32x4.add(f32x4.mul(re, byIm), f32x4.mul(im, byRe)), IMAGINARY);
}

function storeTurned(at: usize, re: v128, im: v128, twiddle: usize): void {
  storeProduct(at, re, im, v128.load32_splat(twiddle), v128.load32_splat(twiddle, 4));
}

/** The real and imaginary parts of an element, rotated back by a twiddle. */
function turnedBackRe(at: usize, twiddle: usize): v128 {
  const re = f32x4.mul(v128.load(at), v128.load32_splat(twiddle));
  return f32x4.add(re, f32x4.mul(v128.load(at, IMAGINARY), v128.load32_splat(twiddle, 4)));
}

function turnedBackIm(at: usize, twiddle: usize): v128 {
  const im = f32x4.mul(v128.load(at, IMAGINARY), v128.load32_splat(twiddle));
  return f32x4.sub(im, f32x4.mul(v128.load(at), v128.load32_splat(twiddle, 4)));
}

/** The one radix-2 pass of a size that is not a power of four. It is its own inverse, but for a factor of 2. */
function pairUp(data: usize, size: usize): void {
  for (let a = data; a < data + size * ELEMENT; a += 2 * ELEMENT) {
    for (let part = a; part < a + ELEMENT; part += IMAGINARY) {
      const first = v128.load(part);
      const second = v128.load(part, ELEMENT);
      v128.store(part, f32x4.add(first, second));
      v128.store(part, f32x4.sub(first, second), ELEMENT);
    }
  }
}

/** In place. The result is left in a scrambled order, which `inverse` takes: a convolution needs no other. */
export function forward(data: usize, size: usize, twiddles: usize): void {
  let span = size;
  for (; span >= 4; span >>= 2) {
    const quarter = (span >> 2) * ELEMENT;
    const stride = (size / span) * PAIR;
    for (let block = data; block < data + size * ELEMENT; block += span * ELEMENT) {
      for (let a = block, turn: usize = 0; a < block + quarter; a += ELEMENT, turn += stride) {
        const b = a + quarter;
        const c = b + quarter;
        const d = c + quarter;
        const evenSumRe = f32x4.add(v128.load(a), v128.load(c));
        const evenSumIm = f32x4.add(v128.load(a, IMAGINARY), v128.load(c, IMAGINARY));
        const evenGapRe = f32x4.sub(v128.load(a), v128.load(c));
        const evenGapIm = f32x4.sub(v128.load(a, IMAGINARY), v128.load(c, IMAGINARY));
        const oddSumRe = f32x4.add(v128.load(b), v128.load(d));
        const oddSumIm = f32x4.add(v128.load(b, IMAGINARY), v128.load(d, IMAGINARY));
        const oddGapRe = f32x4.sub(v128.load(b), v128.load(d));
        const oddGapIm = f32x4.sub(v128.load(b, IMAGINARY), v128.load(d, IMAGINARY));
        v128.store(a, f32x4.add(evenSumRe, oddSumRe));
        v128.store(a, f32x4.add(evenSumIm, oddSumIm), IMAGINARY);
        storeTurned(b, f32x4.add(evenGapRe, oddGapIm), f32x4.sub(evenGapIm, oddGapRe), twiddles + turn);
        storeTurned(c, f32x4.sub(evenSumRe, oddSumRe), f32x4.sub(evenSumIm, oddSumIm), twiddles + 2 * turn);
        storeTurned(d, f32x4.sub(evenGapRe, oddGapIm), f32x4.add(evenGapIm, oddGapRe), twiddles + 3 * turn);
      }
    }
  }
  if (span === 2) pairUp(data, size);
}

/** Undoes `forward`, but for a factor of `size`. */
export function inverse(data: usize, size: usize, twiddles: usize): void {
  const hasPairs = (ctz(size) & 1) === 1;
  if (hasPairs) pairUp(data, size);
  for (let span: usize = hasPairs ? 8 : 4; span <= size; span <<= 2) {
    const quarter = (span >> 2) * ELEMENT;
    const stride = (size / span) * PAIR;
    for (let block = data; block < data + size * ELEMENT; block += span * ELEMENT) {
      for (let a = block, turn: usize = 0; a < block + quarter; a += ELEMENT, turn += stride) {
        const b = a + quarter;
        const c = b + quarter;
        const d = c + quarter;
        const bRe = turnedBackRe(b, twiddles + turn);
        const bIm = turnedBackIm(b, twiddles + turn);
        const cRe = turnedBackRe(c, twiddles + 2 * turn);
        const cIm = turnedBackIm(c, twiddles + 2 * turn);
        const dRe = turnedBackRe(d, twiddles + 3 * turn);
        const dIm = turnedBackIm(d, twiddles + 3 * turn);
        const evenSumRe = f32x4.add(v128.load(a), cRe);
        const evenSumIm = f32x4.add(v128.load(a, IMAGINARY), cIm);
        const oddSumRe = f32x4.sub(v128.load(a), cRe);
        const oddSumIm = f32x4.sub(v128.load(a, IMAGINARY), cIm);
        storeSumAndGap(a, c, evenSumRe, evenSumIm, f32x4.add(bRe, dRe), f32x4.add(bIm, dIm));
        storeSumAndGap(b, d, oddSumRe, oddSumIm, f32x4.sub(dIm, bIm), f32x4.sub(bRe, dRe));
      }
    }
  }
}

function storeSumAndGap(sum: usize, gap: usize, re: v128, im: v128, otherRe: v128, otherIm: v128): void {
  v128.store(sum, f32x4.add(re, otherRe));
  v128.store(sum, f32x4.add(im, otherIm), IMAGINARY);
  v128.store(gap, f32x4.sub(re, otherRe));
  v128.store(gap, f32x4.sub(im, otherIm), IMAGINARY);
}
