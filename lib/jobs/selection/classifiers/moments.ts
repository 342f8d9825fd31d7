/** How many points, their mean, and the sums of their squared distances from it, feature by feature. */
export interface Moments {
  readonly size: number;
  readonly mean: Float64Array;
  readonly squares: Float64Array;
}

/** In two passes, which loses less than a sum of squares does. */
export function momentsOf(points: readonly Float64Array[]): Moments {
  const totalOf = (term: (value: number, at: number) => number): Float64Array => {
    const sums = new Float64Array(points[0]?.length ?? 0);
    for (const point of points) {
      for (let at = 0; at < sums.length; at++) sums[at] = (sums[at] as number) + term(point[at] as number, at);
    }
    return sums;
  };
  const mean = totalOf((value) => value).map((sum) => sum / points.length);
  return { size: points.length, mean, squares: totalOf((value, at) => (value - (mean[at] as number)) ** 2) };
}

/** Of two sets of points together, by Chan's formula. */
export function pooled(a: Moments, b: Moments): Moments {
  const size = a.size + b.size;
  const gap = (at: number): number => (b.mean[at] as number) - (a.mean[at] as number);
  return {
    size,
    mean: a.mean.map((mean, at) => mean + (gap(at) * b.size) / size),
    squares: a.squares.map((own, at) => own + (b.squares[at] as number) + (gap(at) ** 2 * a.size * b.size) / size),
  };
}
