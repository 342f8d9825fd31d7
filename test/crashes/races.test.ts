import { defineJob, openLake, rows } from "shoal";
import { expect, onTestFinished, test } from "vitest";
import { commit } from "../../dist/lib/runs/handlers/commit.js";
import { work } from "../../dist/lib/runs/handlers/work.js";
import { Actor, commitWrites, randomFor, type Step } from "../faults/simulation/actor.js";
import { takeOutCondition } from "../faults/simulation/conditions.js";
import { COLUMNS, FILES, OLD, RIVAL_SALE, rivalWrite, SCENARIOS } from "../faults/simulation/scenarios.js";
import { Trial } from "../faults/simulation/trial.js";
import { Strays } from "../faults/simulation/workers.js";
import { WORLDS } from "../faults/simulation/world.js";

// Interleavings that are too rare to leave to chance. Step Functions may call a handler while an earlier call is still
// running.

function trialOf(name: string, tuning?: object) {
  const trial = new Trial(WORLDS.folder.start.copy(), WORLDS.folder.jobOf(SCENARIOS[name]), tuning);
  const [first, second] = [1, 2].map(() => new Actor(trial.site.location, randomFor()));
  const commitAgain = () => commit({ runId: trial.runId, attempt: 1 }, trial.environment);
  return { trial, first, second, commitAgain, strays: new Strays() };
}

const writing = (pattern: RegExp) => (step: Step) => step.writes && pattern.test(step.target);

test("a commit that finds nothing to do leaves the staged files that its twin has found a use for", async () => {
  const { trial, first, second, commitAgain, strays } = trialOf("upsert of nothing new");
  first.at("before", writing(/commits/), async () => {
    const build = () =>
      rows(COLUMNS, [{ ...FILES.b[0], amount: -1 }]).writeTable("sales", { mode: "upsert", key: ["id"] });
    await openLake(trial.site.location).run(defineJob({ name: "rival", build }));
    await strays.startAndStall(second, writing(/tables/), commitAgain);
  });
  await trial.attempt(first);
  await strays.finish();
  await trial.expectDone(SCENARIOS["upsert of nothing new"], [{ sales: OLD }]);
});

test("a commit whose twin has finished, and removed the shuffle, does not fail the run", async () => {
  const { trial, first, second, commitAgain, strays } = trialOf("upsert");
  const inCommit = commitWrites();
  let begun = false;
  const readsKeys = (step: Step) => {
    begun ||= inCommit(step);
    return begun && /shuffle/.test(step.target);
  };
  first.at("before", readsKeys, () => strays.startAndStall(second, writing(/end\.json/), commitAgain));
  expect((await trial.attempt(first)).summary).toMatchObject({ status: "succeeded" });
  await strays.finish();
  await trial.expectDone(SCENARIOS.upsert, [SCENARIOS.upsert.after(OLD)]);
});

async function lateAttemptWakesBetweenStages() {
  const scenario = SCENARIOS["several tables"];
  const { trial, first, second, strays } = trialOf("several tables", { partitions: 1 });
  const runTask = async (pointer) => {
    const task = () => work(pointer, trial.environment);
    if (pointer.stage === 0) await strays.startAndStall(second, writing(/receipts/), task);
    else await strays.wakeOne();
    await task();
  };
  await trial.attempt(first, { count: 1, work: runTask, stop: async () => undefined });
  await trial.expectDone(scenario, [scenario.after(OLD)]);
}

async function rivalCommitsFirst() {
  const { trial, first } = trialOf("append");
  const rival = defineJob({ name: "rival", build: rivalWrite });
  first.at("before", writing(/manifests/), () => openLake(trial.site.location).run(rival));
  await trial.attempt(first);
  await trial.expectEachTableIn([SCENARIOS.append.after([...OLD, RIVAL_SALE])]);
}

test.each([
  ["receipt", lateAttemptWakesBetweenStages, "the tables come from different tries"],
  ["manifest", rivalCommitsFirst, "table sales: expected"],
])("the result is right with the %s's condition, and wrong without it", async (condition, race, wrong) => {
  await race();
  onTestFinished(takeOutCondition(condition));
  await expect(race()).rejects.toThrow(wrong);
});
