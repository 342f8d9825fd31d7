import { defineJob, deleteFrom, openLake, rows, sql } from "shoal";
import { expect, onTestFinished, test } from "vitest";
import { commit } from "../../dist/lib/runs/handlers/commit.js";
import { work } from "../../dist/lib/runs/handlers/work.js";
import { Actor, commitWrites, randomFor, type Step } from "../faults/simulation/actor.js";
import { takeOutCondition } from "../faults/simulation/conditions.js";
import {
  COLUMNS,
  FILES,
  OLD,
  RIVAL_SALE,
  rivalWrite,
  SCENARIOS,
  type Scenario,
} from "../faults/simulation/scenarios.js";
import { Trial } from "../faults/simulation/trial.js";
import { Strays } from "../faults/simulation/workers.js";
import { WORLDS } from "../faults/simulation/world.js";

// Interleavings that are too rare to leave to chance. Step Functions may call a handler while an earlier call is still
// running.

function trialOf(name: string, tuning?: object, scenario = SCENARIOS[name]) {
  const job = WORLDS.folder.jobOf(scenario);
  const trial = new Trial(WORLDS.folder.start.copy(), job, tuning);
  const [first, second] = [1, 2].map(() => new Actor(trial.site.location, randomFor()));
  const commitAgain = () => commit({ runId: trial.runId, attempt: 1 }, trial.environment);
  return { job, trial, first, second, commitAgain, strays: new Strays() };
}

const writing = (pattern: RegExp) => (step: Step) => step.writes && pattern.test(step.target);

test("a commit that finds nothing to do leaves the staged files that its twin has found a use for", async () => {
  const scenario: Scenario = {
    build: (read) => read("c").writeTable("sales", { mode: "append" }),
    after: (held) => ({ sales: [...held, ...FILES.c] }),
  };
  const { job, trial, first, second, commitAgain, strays } = trialOf("", {}, scenario);
  const lake = openLake(trial.site.location);
  // One rival loads the same file, and another makes the table forget it.
  first.at("before", commitWrites(), () => lake.run(job));
  first.at("before", writing(/commits/), async () => {
    await lake.run(
      defineJob({ name: "rival", build: () => rows(COLUMNS, OLD).writeTable("sales", { partitionBy: ["day"] }) }),
    );
    await strays.startAndStall(second, writing(/tables/), commitAgain);
  });
  await trial.attempt(first);
  await strays.finish();
  await trial.expectDone(scenario, [scenario.after(OLD)]);
});

test.each(["append", "upsert"])(
  "an %s that loses the race at the commit point has its files rewritten again",
  async (name) => {
    const { trial, first } = trialOf(name);
    const build = () => deleteFrom("sales", { where: sql`id IN (200, 201)` });
    first.at("before", writing(/manifests/), () =>
      openLake(trial.site.location).run(defineJob({ name: "rival", build })),
    );
    const { summary } = await trial.attempt(first);
    // Its input was read once.
    expect(summary.stages.filter(({ label }) => /read (a.csv|2 files)/.test(label))).toHaveLength(1);
    await trial.expectDone(SCENARIOS[name], [SCENARIOS[name].after(OLD.filter(({ id }) => id !== 200 && id !== 201))]);
  },
);

test("a commit whose twin has finished, and removed the shuffle, does not fail the run", async () => {
  const { trial, first, second, commitAgain, strays } = trialOf("upsert");
  first.at("after", commitWrites(), () => strays.startAndStall(second, writing(/end\.json/), commitAgain));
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
