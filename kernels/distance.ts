/**
 * AssemblyScript. Exact nearest neighbours.
 *
 * A distance is the float64 sum of squared differences, feature by feature in order, wherever it is computed. `search`
 * computes few of them: it screens every pair in 16-bit integers, eight products to an instruction, and skips a pair
 * only if the screen proves it too far. lib/jobs/selection/neighbours/screen.ts has the bound.
 */
const VECTOR: usize = 16;
const DOUBLE: usize = 8;
const INT: usize = 4;

/** A tile of each side is screened at once, in eight registers. */
const QUERIES: usize = 4;
const REFERENCES: usize = 8;
/** Greater than the distance between any two screened points. */
const BEYOND_SCREEN: f64 = 40_000;

let width: usize = 0;
let k: usize = 0;
let scale: f64 = 0;
let slack: f64 = 0;
let queries: usize = 0;
let references: usize = 0;
let distances: usize = 0;
let neighbours: usize = 0;
let scores: usize = 0;

/**
 * Points are rows of `width` doubles. For each query, `distances` and `neighbours` hold its `k` nearest so far, in
 * order, and start as infinity and -1. `scores` is room for a tile of integers.
 */
export function prepare(
  width_: usize,
  k_: usize,
  scale_: f64,
  slack_: f64,
  queries_: usize,
  references_: usize,
  distances_: usize,
  neighbours_: usize,
  scores_: usize,
): void {
  width = width_;
  k = k_;
  scale = scale_;
  slack = slack_;
  queries = queries_;
  references = references_;
  distances = distances_;
  neighbours = neighbours_;
  scores = scores_;
}

/**
 * Compares every query with the references from `start` to `end`.
 *
 * A tile holds its points' squared lengths, and then their first two coordinates, their next two, and so on. The
 * queries' coordinates are times -2, so that a reference's length plus the product is the pair's score: their squared
 * distance less the query's length. `limits` has, for each query, the score from which a pair is too far.
 */
export function search(
  queryTiles: usize,
  queryCount: usize,
  tiles: usize,
  start: usize,
  end: usize,
  limits: usize,
): void {
  const pointBytes = ((width + 1) / 2 + 1) * INT;
  for (let query: usize = 0; query < queryCount; query += QUERIES) {
    const own = queryTiles + query * pointBytes;
    const ownLimits = limits + query * INT;
    for (let first = start; first < end; first += REFERENCES) {
      const left = (end - first + REFERENCES - 1) / REFERENCES;
      first += REFERENCES * screen(own, tiles + first * pointBytes, REFERENCES * pointBytes, left, ownLimits, scores);
      if (first < end) confirm(query, first, own, ownLimits);
    }
  }
}

/**
 * Counts the leading tiles that hold no candidate, and leaves the next tile's scores. It calls nothing, so no register
 * is spilled.
 */
function screen(own: usize, tile: usize, tileBytes: usize, tiles: usize, limits: usize, out: usize): usize {
  for (let passed: usize = 0; passed < tiles; passed++, tile += tileBytes) {
    let a0 = v128.load(tile);
    let a1 = v128.load(tile, VECTOR);
    let b0 = a0;
    let b1 = a1;
    let c0 = a0;
    let c1 = a1;
    let d0 = a0;
    let d1 = a1;
    let at = tile + 2 * VECTOR;
    let query = own + VECTOR;
    const end = tile + tileBytes;
    do {
      const low = v128.load(at);
      const high = v128.load(at, VECTOR);
      const a = v128.load32_splat(query);
      a0 = i32x4.add(a0, i32x4.dot_i16x8_s(a, low));
      a1 = i32x4.add(a1, i32x4.dot_i16x8_s(a, high));
      const b = v128.load32_splat(query, INT);
      b0 = i32x4.add(b0, i32x4.dot_i16x8_s(b, low));
      b1 = i32x4.add(b1, i32x4.dot_i16x8_s(b, high));
      const c = v128.load32_splat(query, 2 * INT);
      c0 = i32x4.add(c0, i32x4.dot_i16x8_s(c, low));
      c1 = i32x4.add(c1, i32x4.dot_i16x8_s(c, high));
      const d = v128.load32_splat(query, 3 * INT);
      d0 = i32x4.add(d0, i32x4.dot_i16x8_s(d, low));
      d1 = i32x4.add(d1, i32x4.dot_i16x8_s(d, high));
      at += 2 * VECTOR;
      query += VECTOR;
    } while (at < end);
    const ab = v128.or(
      i32x4.lt_s(i32x4.min_s(a0, a1), v128.load32_splat(limits)),
      i32x4.lt_s(i32x4.min_s(b0, b1), v128.load32_splat(limits, INT)),
    );
    const cd = v128.or(
      i32x4.lt_s(i32x4.min_s(c0, c1), v128.load32_splat(limits, 2 * INT)),
      i32x4.lt_s(i32x4.min_s(d0, d1), v128.load32_splat(limits, 3 * INT)),
    );
    if (v128.any_true(v128.or(ab, cd))) {
      v128.store(out, a0);
      v128.store(out, a1, VECTOR);
      v128.store(out, b0, 2 * VECTOR);
      v128.store(out, b1, 3 * VECTOR);
      v128.store(out, c0, 4 * VECTOR);
      v128.store(out, c1, 5 * VECTOR);
      v128.store(out, d0, 6 * VECTOR);
      v128.store(out, d1, 7 * VECTOR);
      return passed;
    }
  }
  return tiles;
}

function confirm(firstQuery: usize, firstReference: usize, lengths: usize, limits: usize): void {
  for (let query: usize = 0; query < QUERIES; query++) {
    const limit = limits + query * INT;
    for (let reference: usize = 0; reference < REFERENCES; reference++) {
      if (load<i32>(scores + (query * REFERENCES + reference) * INT) >= load<i32>(limit)) continue;
      const farthest = offer(firstQuery + query, firstReference + reference);
      const reach = Math.sqrt(farthest) * scale + slack;
      if (farthest === 0) store<i32>(limit, i32.MIN_VALUE);
      else if (reach < BEYOND_SCREEN) store<i32>(limit, i32(reach * reach) + 1 - load<i32>(lengths + query * INT));
    }
  }
}

/** Returns the query's k-th distance. References come in order, so on a tie the earlier one wins. */
function offer(query: usize, reference: usize): f64 {
  let distance: f64 = 0;
  for (let feature: usize = 0; feature < width; feature++) {
    const difference =
      load<f64>(queries + (query * width + feature) * DOUBLE) -
      load<f64>(references + (reference * width + feature) * DOUBLE);
    distance += difference * difference;
  }
  const own = distances + query * k * DOUBLE;
  const found = neighbours + query * k * INT;
  for (let place = k; place-- > 0; ) {
    if (load<f64>(own + place * DOUBLE) <= distance && load<i32>(found + place * INT) >= 0) break;
    if (place + 1 < k) {
      store<f64>(own + (place + 1) * DOUBLE, load<f64>(own + place * DOUBLE));
      store<i32>(found + (place + 1) * INT, load<i32>(found + place * INT));
    }
    store<f64>(own + place * DOUBLE, distance);
    store<i32>(found + place * INT, i32(reference));
  }
  return load<f64>(own + (k - 1) * DOUBLE);
}

/**
 * Makes point `newcomer` the nearest of every point to which it is nearer, or as near and earlier. Points are in tiles
 * of eight, feature by feature. `nearest` has, for each two points, their distances and then their neighbours.
 */
export function admit(newcomer: usize, tiles: usize, count: usize, features: usize, nearest: usize): void {
  const stride = REFERENCES * DOUBLE;
  const own = tiles + (newcomer / REFERENCES) * features * stride + (newcomer % REFERENCES) * DOUBLE;
  const index = f64x2.splat(f64(newcomer));
  for (let first: usize = 0, at = tiles; first < count; first += REFERENCES, nearest += 8 * VECTOR) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let from = own; from < own + features * stride; from += stride, at += stride) {
      const value = v128.load64_splat(from);
      a = addSquare(a, f64x2.sub(v128.load(at), value));
      b = addSquare(b, f64x2.sub(v128.load(at, VECTOR), value));
      c = addSquare(c, f64x2.sub(v128.load(at, 2 * VECTOR), value));
      d = addSquare(d, f64x2.sub(v128.load(at, 3 * VECTOR), value));
    }
    inline.always(keepNearer(nearest, a, index));
    inline.always(keepNearer(nearest + 2 * VECTOR, b, index));
    inline.always(keepNearer(nearest + 4 * VECTOR, c, index));
    inline.always(keepNearer(nearest + 6 * VECTOR, d, index));
  }
}

function addSquare(sum: v128, difference: v128): v128 {
  return f64x2.add(sum, f64x2.mul(difference, difference));
}

function keepNearer(at: usize, distance: v128, index: v128): void {
  const best = v128.load(at);
  const neighbour = v128.load(at, VECTOR);
  const wins = v128.or(f64x2.lt(distance, best), v128.and(f64x2.eq(distance, best), f64x2.lt(index, neighbour)));
  v128.store(at, v128.bitselect(distance, best, wins));
  v128.store(at, v128.bitselect(index, neighbour, wins), VECTOR);
}
