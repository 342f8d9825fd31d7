import { expect, test } from "vitest";
import { commit } from "../../dist/lib/runs/handlers/commit.js";
import { Actor, commitWrites, nth, randomFor } from "../faults/simulation/actor.js";
import { OLD, SCENARIOS } from "../faults/simulation/scenarios.js";
import { Trial } from "../faults/simulation/trial.js";
import { type Site, WORLDS } from "../faults/simulation/world.js";

// An append that replaces a source takes every kind of step: it rewrites, publishes and retires files.
const name = process.env.SHOAL_TEST_SCENARIO ?? "append";
const scenario = SCENARIOS[name];

function commandOn({ location }: Site, moment?: "before" | "after", step = 0) {
  const command = new Actor(location, randomFor());
  if (moment) command.at(moment, nth(step, commitWrites()), () => command.kill("kill in the commit"));
  return command;
}

test.each(Object.entries(WORLDS))(`a kill before or after each write of a commit (${name}, %s)`, async (_, world) => {
  const job = world.jobOf(scenario);
  const ready = new Trial(world.start.copy(), job);
  await ready.attempt(commandOn(ready.site, "before"));
  await ready.expectEachTableIn([{ sales: OLD }]);

  let lastState = "";
  let states = 0;
  for (let point = 0; ; point++) {
    const trial = new Trial(ready.site.copy(), job, {}, ready.runId);
    const command = commandOn(trial.site, point % 2 === 0 ? "before" : "after", point >> 1);
    await Promise.allSettled([command.run(() => commit({ runId: trial.runId, attempt: 1 }, trial.environment))]);
    if (!command.dead) break;
    // Many kills leave the same state as the one before.
    const state = String(
      trial.site
        .contents()
        .map((key) => key.replace(/[0-9a-f-]{36}/, ""))
        .sort(),
    );
    if (state === lastState) continue;
    [lastState, states] = [state, states + 1];

    // On a copy, because a reader finishes a pending commit, and here the resume must.
    await new Trial(trial.site.copy(), job).expectEachTableIn([{ sales: OLD }, scenario.after(OLD)]);
    await trial.attempt(commandOn(trial.site));
    await trial.expectDone(scenario, [scenario.after(OLD)]);
  }
  expect(states).toBeGreaterThan(4);
});
