/*
 * AssemblyScript. Inverse distance weighting of a tile's cells, eight of a row at a time, in 64-bit floats.
 *
 * Places are points in space, so that one formula serves a plane and an ellipsoid: a cell is at (across * cos,
 * across * sin, up), where its column gives the cosine and sine and its row the other two.
 */

const LANES: usize = 8;
const DOUBLE: usize = 8;
const FLOAT: usize = 4;
const VECTOR: usize = 16;
const POINT: usize = 3 * DOUBLE;
/** A station's weights for eight cells, and then the offset of its value in a series. */
const ENTRY: usize = LANES * DOUBLE + VECTOR;
const OFFSET: usize = LANES * DOUBLE;
/** 2^-500. On a station the weight is then a power of two that drowns all others, so the value is the station's. */
const LEAST_SQUARE: f64 = 3.054936363499605e-151;

let cosines: usize;
let sines: usize;
let parallels: usize;
let width: usize;
let height: usize;
let reach: f64;
let curvature: f64;

let points: usize;
let values: usize;
let stations: usize;
let series: usize;
let entries: usize;
let results: usize;

/**
 * The columns' arrays are padded by eight. `parallels` has `across` and `up` for each row. A chord whose square is c
 * is in reach if c < `reach`, and the square of its arc is c (1 + `curvature` c).
 */
export function setCells(cos: usize, sin: usize, rows: usize, w: usize, h: usize, square: f64, bend: f64): void {
  cosines = cos;
  sines = sin;
  parallels = rows;
  width = w;
  height = h;
  reach = square;
  curvature = bend;
}

/** Each series has a value, or NaN, for each station, and a result for each cell. `work` has an entry for each station. */
export function setSeries(at: usize, given: usize, count: usize, seriesCount: usize, work: usize, out: usize): void {
  points = at;
  values = given;
  stations = count;
  series = seriesCount;
  entries = work;
  results = out;
}

/** `nearby` lists, in rising order, the numbers of the stations that may reach the tile. */
export function fillTile(left: usize, top: usize, right: usize, bottom: usize, nearby: usize, count: usize): void {
  for (let row = top; row < bottom; row++) {
    for (let column = left; column < right; column += LANES) {
      const end = weigh(column, row, nearby, count);
      const lanes = min(LANES, right - column);
      for (let index: usize = 0; index < series; index++) {
        const cell = (index * height + row) * width + column;
        average(values + index * stations * DOUBLE, end, results + cell * FLOAT, lanes);
      }
    }
  }
}

/** Makes an entry for each station that reaches any of the eight cells. Gives the end of the entries. */
function weigh(column: usize, row: usize, nearby: usize, count: usize): usize {
  const across = v128.load64_splat(parallels + row * VECTOR);
  const up = load<f64>(parallels + row * VECTOR, DOUBLE);
  const limit = f64x2.splat(reach);
  const bend = f64x2.splat(curvature);
  const one = f64x2.splat(1);
  let entry = entries;
  for (let index: usize = 0; index < count; index++) {
    const station = load<usize>(nearby + index * sizeof<usize>());
    const point = points + station * POINT;
    const x = v128.load64_splat(point);
    const y = v128.load64_splat(point, DOUBLE);
    const dz = up - load<f64>(point, 2 * DOUBLE);
    if (dz * dz >= reach) continue;
    let any = f64x2.splat(0);
    for (let lane: usize = 0; lane < LANES * DOUBLE; lane += VECTOR) {
      const dx = f64x2.sub(f64x2.mul(across, v128.load(cosines + column * DOUBLE + lane)), x);
      const dy = f64x2.sub(f64x2.mul(across, v128.load(sines + column * DOUBLE + lane)), y);
      const chord = f64x2.add(f64x2.add(f64x2.mul(dx, dx), f64x2.mul(dy, dy)), f64x2.splat(dz * dz));
      const arc = f64x2.mul(chord, f64x2.add(one, f64x2.mul(bend, chord)));
      const near = f64x2.lt(chord, limit);
      v128.store(entry + lane, v128.and(near, f64x2.div(one, f64x2.pmax(arc, f64x2.splat(LEAST_SQUARE)))));
      any = v128.or(any, near);
    }
    store<usize>(entry, station * DOUBLE, OFFSET);
    if (v128.any_true(any)) entry += ENTRY;
  }
  return entry;
}

/** A cell that no station with a value reaches gets 0 / 0, which is NaN. */
function average(own: usize, end: usize, out: usize, lanes: usize): void {
  const zero = f64x2.splat(0);
  let sum0 = zero;
  let sum1 = zero;
  let sum2 = zero;
  let sum3 = zero;
  let total0 = zero;
  let total1 = zero;
  let total2 = zero;
  let total3 = zero;
  for (let entry = entries; entry < end; entry += ENTRY) {
    const given = load<f64>(own + load<usize>(entry, OFFSET));
    // biome-ignore lint/suspicious/noGlobalIsNan: AssemblyScript's is an intrinsic
    if (isNaN(given)) continue;
    const value = f64x2.splat(given);
    const weight0 = v128.load(entry);
    const weight1 = v128.load(entry, VECTOR);
    const weight2 = v128.load(entry, 2 * VECTOR);
    const weight3 = v128.load(entry, 3 * VECTOR);
    sum0 = f64x2.add(sum0, f64x2.mul(weight0, value));
    sum1 = f64x2.add(sum1, f64x2.mul(weight1, value));
    sum2 = f64x2.add(sum2, f64x2.mul(weight2, value));
    sum3 = f64x2.add(sum3, f64x2.mul(weight3, value));
    total0 = f64x2.add(total0, weight0);
    total1 = f64x2.add(total1, weight1);
    total2 = f64x2.add(total2, weight2);
    total3 = f64x2.add(total3, weight3);
  }
  // Cells past the tile's edge belong to another tile, so a short strip is written to the spare entry at the end first.
  const target = lanes === LANES ? out : end;
  storeMeans(target, sum0, total0);
  storeMeans(target + 2 * FLOAT, sum1, total1);
  storeMeans(target + 4 * FLOAT, sum2, total2);
  storeMeans(target + 6 * FLOAT, sum3, total3);
  if (target !== out) memory.copy(out, target, lanes * FLOAT);
}

function storeMeans(at: usize, sums: v128, totals: v128): void {
  v128.store64_lane(at, f32x4.demote_f64x2_zero(f64x2.div(sums, totals)), 0);
}
