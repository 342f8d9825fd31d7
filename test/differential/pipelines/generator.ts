import type { Generator } from "../support/campaign.js";
import type { Dice } from "../support/dice.js";
import type { Case } from "../support/judge.js";
import { BROADCAST, BY_DEFAULT, LAKE_QUERY, SHOAL_SQL, SHUFFLED, SMALL_TASKS } from "../support/routes.js";
import type { World } from "../support/world.js";
import { COMBINATIONS } from "./combinations.js";
import { type Draft, datasetOf, type Pipeline, text } from "./pipeline.js";
import { STEPS, sort } from "./steps.js";
import { pipelineTables } from "./tables.js";

/** The errors that Shoal may give for a query of each kind. */
const REFUSALS: readonly (readonly [query: RegExp, message: string])[] = [
  [/COLLATE/, "collat"],
  // A shuffle refuses a value that Parquet's variants cannot hold.
  [/TRY_CAST.* AS VARIANT/s, "to Parquet VARIANT|out of range for the destination type INT64"],
  // DuckDB's own error, when it has read a list from Parquet beside an empty one.
  [/_product|_distance|_similarity|<[-=]>/, "can not contain NULL values"],
];

const TRIES = 12;
const MOST_ROWS = 200;

/** Grows pipelines a step at a time, and keeps the steps that DuckDB can run. */
class Grower {
  readonly grown: Pipeline[] = [];

  constructor(
    private readonly dice: Dice,
    private readonly world: World,
  ) {}

  async pipeline(mostSteps: number, mayCombine: boolean): Promise<Pipeline> {
    const { dice } = this;
    const { name, columns } = dice.pick(this.world.tables);
    const code = dice.chance(0.5) ? `table(${text(name)})` : `readParquet(folderOf(${text(name)}))`;
    let pipeline: Pipeline = { code, query: `FROM ${name}`, columns };
    for (let steps = dice.below(mostSteps) + Number(mayCombine); steps > 0; steps--) {
      const left = pipeline;
      if (mayCombine && dice.chance(0.15)) {
        const [combine, right] = [dice.weighted(COMBINATIONS), await this.pipeline(2, false)];
        pipeline = await this.grow(left, () => combine(left, right, dice));
      } else {
        const step = dice.weighted(STEPS);
        pipeline = await this.grow(left, () => step(left, dice));
      }
    }
    const unsorted = pipeline;
    return mayCombine && dice.chance(0.3) ? this.grow(unsorted, () => sort(unsorted, dice)) : unsorted;
  }

  private async grow(input: Pipeline, draw: () => Draft): Promise<Pipeline> {
    for (let tries = 0; tries < TRIES; tries++) {
      const draft = draw();
      const answer = await this.world.reference.attempt(draft.query);
      if (!answer || answer.rows.length > MOST_ROWS) continue;
      if (answer.rows.length === 0 && this.dice.chance(0.8)) continue;
      const grown = { ...draft, columns: answer.columns, refusal: draft.refusal ?? input.refusal };
      this.grown.push(grown);
      return grown;
    }
    return input;
  }
}

function caseOf(pipeline: Pipeline, world: World, parts: readonly Case[] = []): Case {
  const { code, query, ordered = false } = pipeline;
  const refusals = [
    ...(pipeline.refusal ? [pipeline.refusal.source] : []),
    ...REFUSALS.filter(([kind]) => kind.test(query)).map(([, message]) => message),
  ];
  const refusal = refusals.length > 0 ? new RegExp(refusals.join("|"), "i") : undefined;
  return { code, query, ordered, refusal, parts, dataset: () => datasetOf(pipeline, world.folderOf) };
}

export const PIPELINES: Generator = {
  tables: pipelineTables,
  async draw(dice, world) {
    const grower = new Grower(dice, world);
    const pipeline = await grower.pipeline(4, true);
    const parts = grower.grown.filter((part) => part !== pipeline).map((part) => caseOf(part, world));
    const spread = dice.weighted([
      [4, SHUFFLED],
      [1, BROADCAST],
      [1, SMALL_TASKS],
    ]);
    const asText = dice.chance(0.25) ? [dice.chance(0.04) ? SHOAL_SQL : LAKE_QUERY] : [];
    return { drawn: caseOf(pipeline, world, parts), routes: [BY_DEFAULT, spread, ...asText] };
  },
};
