import { column, JobError, type Sql, sql } from "../../index.js";
import type { Constants } from "./constants.js";
import type { FireRiskParams } from "./params.js";
import { FACTORS, type Factor } from "./params.js";

export interface Weighting {
  readonly factor: Factor;
  readonly min: number;
  readonly max: number;
  readonly weight: number;
}

/** A flag overrides a table's constant, which overrides the default. */
export function weightingsOf(params: FireRiskParams, constant: Constants): Weighting[] {
  const weightings = (Object.keys(FACTORS) as Factor[]).map((factor): Weighting => {
    const [least, most] = FACTORS[factor].range;
    const [min = constant(`${factor}_min`) ?? least, max = constant(`${factor}_max`) ?? most] =
      params[`${factor}Range`] ?? [];
    const weight = params[`${factor}Weight`] ?? constant(`${factor}_weight`) ?? 1;
    if (min >= max) throw new JobError(`the range of ${factor} must rise, and is from ${min} to ${max}`);
    if (weight < 0) throw new JobError(`the weight of ${factor} is ${weight}, and cannot be below 0`);
    return { factor, min, max, weight };
  });
  if (weightings.every(({ weight }) => weight === 0)) throw new JobError("every weight is 0");
  return weightings;
}

/** The weighted mean of the factors, each scaled to between 0 and 1. They must not be null. */
export function riskOf(weightings: readonly Weighting[]): Sql {
  const total = weightings.reduce((sum, { weight }) => sum + weight, 0);
  return weightings
    .map(({ factor, min, max, weight }) => {
      const scaled = sql`least(greatest((${column(factor)}::DOUBLE - ${min}) / ${max - min}, 0), 1)`;
      return sql`${FACTORS[factor].raisesRisk ? scaled : sql`1 - ${scaled}`} * ${weight / total}`;
    })
    .reduce((sum, term) => sql`${sum} + ${term}`);
}
