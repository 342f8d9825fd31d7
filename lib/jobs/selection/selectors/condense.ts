import { type Dataset, sql, sum } from "../../../index.js";
import { lots } from "../lots.js";
import { EXAMPLE, type Examples } from "../method.js";
import { Distances, type GrowingSet } from "../neighbours/distances.js";

export interface VotingOptions {
  readonly seed: number;
  readonly rounds: number;
  readonly subsetSize: number;
  readonly subsets?: number;
}

/** For each `trial` and `row`, the `votes`: in how many rounds the condensing of its subset left it out. */
export function castVotes(
  training: Examples,
  { seed, rounds, subsetSize, subsets }: VotingOptions,
): Dataset<Record<"trial" | "row" | "votes", number>> {
  const [drawSubset, drawTurn] = [lots(seed, "subset"), lots(seed, "turn")];
  const member = { row: EXAMPLE.row, label: EXAMPLE.label, features: EXAMPLE.features };
  const key = { trial: "int", round: "int", subset: "int" } as const;
  return training
    .mapBatches({
      input: EXAMPLE,
      output: { ...key, ...member },
      run({ length, columns: { trial_rows, ...columns } }, task) {
        for (let round = 0; round < rounds; round++) {
          const subset = columns.row.map((row, at) => {
            const count = subsets ?? Math.ceil((trial_rows[at] as number) / subsetSize);
            return Math.floor(drawSubset(columns.trial[at] as number, round, row) * count);
          });
          task.emit({ ...columns, round: new Int32Array(length).fill(round), subset });
        }
      },
    })
    .mapGroups({
      key,
      orderBy: ["row"],
      input: member,
      output: { trial: "int", row: "int", vote: "int" },
      setup: () => new Distances(),
      run({ key: { trial, round }, length, columns: { row, label, features } }, task) {
        const turns = Float64Array.from(row, (own) => drawTurn(trial, round, own));
        const order = row.map((_, at) => at).sort((a, b) => (turns[a] as number) - (turns[b] as number) || a - b);
        const vote = condense(task.state.growingSet(features), label, order);
        task.emit({ trial: new Int32Array(length).fill(trial), row, vote });
      },
    })
    .groupBy("trial", "row")
    .aggregate({ votes: sql<number>`${sum("vote")}::INTEGER` });
}

/** Hart's condensed nearest neighbour. Gives 1 for each row that is left out. */
function condense(kept: GrowingSet, labels: readonly string[], order: Int32Array): Int32Array {
  const isOut = new Int32Array(order.length).fill(1);
  const keep = (member: number): void => {
    kept.add(member);
    isOut[member] = 0;
  };
  keep(order[0] as number);
  for (let grew = true; grew; ) {
    grew = false;
    for (const member of order) {
      if (!isOut[member] || labels[kept.nearestTo(member)] === labels[member]) continue;
      keep(member);
      grew = true;
    }
  }
  return isOut;
}
