import { expect, test } from "vitest";
import { commit } from "../../dist/lib/runs/handlers/commit.js";
import { Actor, commitWrites, nth, randomFor } from "../faults/simulation/actor.js";
import { EDITS, SCENARIOS } from "../faults/simulation/scenarios.js";
import { Trial } from "../faults/simulation/trial.js";
import { type Site, WORLDS } from "../faults/simulation/world.js";

// An append that replaces a source takes every kind of step: it rewrites, publishes and retires files.
const names = process.env.SHOAL_TEST_SCENARIO?.split(",") ?? ["append", ...Object.keys(EDITS)];
const cases = names.flatMap((name) => Object.keys(WORLDS).map((storage) => [name, storage]));

function commandOn({ location }: Site, moment?: "before" | "after", step = 0) {
  const command = new Actor(location, randomFor());
  if (moment) command.at(moment, nth(step, commitWrites()), () => command.kill("kill in the commit"));
  return command;
}

test.each(cases)("a kill before or after each write of a commit (%s, %s)", async (name, storage) => {
  const [scenario, world] = [SCENARIOS[name] ?? EDITS[name], WORLDS[storage]];
  const job = world.jobOf(scenario);
  const ready = new Trial(world.start.copy(), job);
  const old = await ready.prepare(scenario);
  await ready.attempt(commandOn(ready.site, "before"));
  await ready.expectEachTableIn([{ sales: old }]);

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
    await new Trial(trial.site.copy(), job).expectEachTableIn([{ sales: old }, scenario.after(old)]);
    await trial.attempt(commandOn(trial.site));
    await trial.expectDone(scenario, [scenario.after(old)]);
  }
  expect(states).toBeGreaterThan(4);
});
