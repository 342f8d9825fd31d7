import { count, type Dataset, sql, sum, z } from "../../../index.js";
import { lots } from "../lots.js";
import { defineSelector, type Example, type Examples } from "../method.js";
import { nearest } from "../neighbours/nearest.js";
import { lineUp } from "../strata.js";
import { castVotes } from "./condense.js";

const LARGEST_SAMPLE = 10_000;
/** Scores that are equal on paper may differ in their last digits. */
const SCORE_DIGITS = 14;
const EXAMPLE_KEY = ["trial", "row"] as const;

/** Examples with their true labels. */
type Sample = Dataset<{ trial: number; row: number; truth: string }>;

/** Democratic selection (García-Osorio et al., 2010): rounds of condensing on small subsets vote rows out. */
export const demois = defineSelector({
  name: "demois",
  options: {
    rounds: z.number().int().min(1).max(100).default(10).describe("rounds of voting"),
    alpha: z.number().min(0).max(1).default(0.75).describe("the weight of the error, against that of the size"),
    subsetSize: z.number().int().min(1).default(1000).describe("about how many rows a subset has"),
    subsets: z.number().int().min(1).max(1e9).optional().describe("how many subsets, in place of their size"),
    samplePercent: z.number().gt(0).max(100).default(10).describe("of the rows, to measure the error on"),
  },
  select(training, options) {
    const { rounds, alpha } = options;
    // A row that every round voted out is in no candidate set.
    const votes = castVotes(training, options).where(sql`votes < ${rounds}`);
    const sizes = training.groupBy("trial").aggregate({ size: count() });
    const sample = sampleOf(training, sizes, options.samplePercent, options.seed);
    const errors = errorsByVotes(
      training.join(sample, { on: EXAMPLE_KEY, type: "semi", broadcast: true }),
      training.join(votes, { on: EXAMPLE_KEY }),
      sample,
      rounds,
    );
    // A vote count that no row has gives the same set as the count before it, and so cannot win.
    const best = votes
      .groupBy("trial", "votes")
      .aggregate({ added: count() })
      .join(sizes, { on: "trial", broadcast: true })
      .join(errors, { on: ["trial", "votes"], broadcast: true })
      .window({ partitionBy: ["trial"], orderBy: ["votes"] }, { kept: sql`sum(added)` })
      .withColumns({
        score: sql`round(${alpha}::DOUBLE * error + (1 - ${alpha}::DOUBLE) * kept / size, ${SCORE_DIGITS})`,
      })
      .groupBy("trial")
      .aggregate({ most_votes: sql`first(votes ORDER BY score, votes)` });
    return votes.join(best, { on: "trial", where: sql`votes <= most_votes`, broadcast: true });
  },
});

/** Stratified by class. */
function sampleOf(
  training: Examples,
  sizes: Dataset<{ trial: number; size: number }>,
  percent: number,
  seed: number,
): Sample {
  const wanted = sql`least(${LARGEST_SAMPLE}, ceil(size * ${percent}::DOUBLE / 100))::BIGINT`;
  return lineUp(training, lots(seed, "sample"))
    .join(sizes, { on: "trial", broadcast: true })
    .where(sql`(place + 1) * ${wanted} // size > place * ${wanted} // size`)
    .select(...EXAMPLE_KEY, { truth: "label" });
}

/**
 * For each `trial` and number of `votes`, the `error` of 1-NN over the rows with at most that many votes. Each row is
 * searched once, among the rows with exactly its count; a running minimum then gives the nearest in each set.
 */
function errorsByVotes(
  queries: Examples,
  voted: Dataset<Example & { votes: number }>,
  sample: Sample,
  rounds: number,
): Dataset<Record<"trial" | "votes" | "error", number>> {
  const found = nearest(
    queries.withColumns({ trial: sql<number>`unnest(range(trial * ${rounds}, (trial + 1) * ${rounds}))::INTEGER` }),
    voted.withColumns({ trial: sql<number>`(trial * ${rounds} + votes)::INTEGER` }),
    1,
  );
  return found
    .withColumns({ trial: sql<number>`trial // ${rounds}`, votes: sql<number>`trial % ${rounds}` })
    .window(
      { partitionBy: EXAMPLE_KEY, orderBy: ["votes"] },
      { closest: sql`min(struct_pack(distance, neighbour, label))` },
    )
    .join(sample, { on: EXAMPLE_KEY, broadcast: true })
    .groupBy("trial", "votes")
    .aggregate({ error: sql<number>`${sum(sql`(closest.label <> truth)::INTEGER`)} / ${count()}` });
}
