import { assertDefined } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { TRANSITIONS, totalUsage, type Usage } from "../../cost/usage.js";
import { withDatabase } from "../../sql/database.js";
import type { PendingWrite } from "../../tables/change.js";
import { commitWrites, discard, stagedFor } from "../../tables/commit.js";
import { loadHead } from "../../tables/load.js";
import type { Round } from "../records.js";
import { jobRoundOf, type RunStore } from "../run-store.js";
import { summarize } from "../summary.js";
import { requireChecksPassed } from "./checks.js";
import { type Environment, invoke } from "./environment.js";
import type { RunState } from "./plan.js";
import { selectedRows } from "./selected.js";
import { stagedIn, withLaterRounds } from "./staged.js";

/** Each further round means that another writer has committed, so about this many can contend at once. */
const MOST_ROUNDS = 200;
/** Each of these costs as much as the job. */
const MOST_PLANS_OF_THE_JOB = 25;

/** Publishes what the tasks have staged and ends the run, or else asks for another round of tasks. Idempotent. */
export function commit(state: RunState, environment: Environment): Promise<RunState> {
  const { runId, attempt } = state;
  return invoke(state, environment, {}, async ({ run, stores, usage }) => {
    const used = (): Usage => totalUsage([state.usage ?? {}, usage(TRANSITIONS.commit)]);
    const goOnTo = (round: number): RunState => ({ runId, attempt, next: "plan", round, usage: used() });
    const [{ job }, rounds] = await Promise.all([run.request.read(), run.rounds()]);
    const [last, { number }] = [rounds.length - 1, jobRoundOf(rounds)];
    // Another call of this commit may have asked for the last round.
    const stages = last > 0 ? await stagesIfDone(run, last) : 0;
    if (stages === undefined) return goOnTo(last);

    const planned = await run.planOf(number).read();
    const { plan } = planned;
    if (number > 0) await requireChecksPassed(run, planned);
    const writes = await withLaterRounds(run, rounds, await stagedIn(run, planned));
    const result = await withDatabase({ ...environment.machine, keepWarm: true }, (database) =>
      commitWrites(writes, { runId, job }, { stores, database }, async (commitAll) => {
        const outcome = await run.outcome(attempt).putIfAbsent({ kind: "commit", at: new Date().toISOString() });
        if (outcome.kind !== "commit") throw new JobError(`the run has ${outcome.kind}`);
        if (!plan.deliveries) return commitAll();
        return (await import("./deliveries.js")).withDeliveries(run, plan, { stores, database }, commitAll);
      }),
    );
    if (!("outputs" in result)) {
      const round = { ...result, firstStage: last > 0 ? stages : plan.stages.length };
      requireFew([...rounds, round]);
      await run.round(last + 1).putIfAbsent(round);
      return goOnTo(last + 1);
    }

    const { outputs } = result;
    if (plan.result) {
      await run.selected.once(() =>
        withDatabase({ ...environment.machine, keepWarm: true }, (database) =>
          selectedRows(run, plan, { stores, database }),
        ),
      );
    }
    for (const { table } of outputs) {
      if (environment.syncCatalog && (await loadHead(stores.lake, table)).newest)
        await environment.syncCatalog(table, async () => assertDefined((await loadHead(stores.lake, table)).newest));
    }
    if (number > 0 || last > 1) await discardSuperseded(run, last, writes);
    await stores.lake.removeAll(run.shufflePrefix);
    await run.end(attempt).putIfAbsent(await summarize(run, attempt, { status: "succeeded", outputs, usage: used() }));
    return { runId, attempt, next: "end" };
  });
}

/** How many stages the run has had by the end of a round. Nothing if that has yet to end. */
async function stagesIfDone(run: RunStore, round: number): Promise<number | undefined> {
  const count = (await run.planOf(round).find())?.plan.stages.length;
  return count === undefined || count === 0 || (await run.result(count - 1).find()) ? count : undefined;
}

function requireFew(rounds: readonly Round[]): void {
  const { conflict, outstanding: [first] = [] } = assertDefined(rounds.at(-1));
  const plans = rounds.filter(({ outstanding }) => !outstanding).length;
  if (rounds.length <= MOST_ROUNDS && plans <= MOST_PLANS_OF_THE_JOB) return;
  throw new JobError(
    `${conflict ?? `another run changed table ${first?.table} while this run was at work`}, as one did each of the ` +
      `${rounds.length - 1} times that this was worked out. Run the job again when fewer write to the table`,
  );
}

async function discardSuperseded(run: RunStore, last: number, writes: readonly PendingWrite[]): Promise<void> {
  const settled = new Set(writes.flatMap(stagedFor).map(({ key }) => key));
  for (let round = 0; round < last; round++) {
    const staged = (await stagedIn(run, await run.planOf(round).read())).flatMap(stagedFor);
    await discard(
      run.lake,
      staged.filter(({ key }) => !settled.has(key)),
    );
  }
}
