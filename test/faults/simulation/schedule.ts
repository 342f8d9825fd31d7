import { defineJob, openLake } from "shoal";
import { expect } from "vitest";
import { commit } from "../../../dist/lib/runs/handlers/commit.js";
import { plan } from "../../../dist/lib/runs/handlers/plan.js";
import { Actor, commitWrites, note, nth, randomFor, type Step, type StorageFaults } from "./actor.js";
import { EDITS, RIVAL_SALE, rivalWrite, SCENARIOS, type Scenario } from "./scenarios.js";
import { Trial } from "./trial.js";
import { Strays, unreliableWorkers } from "./workers.js";
import { WORLDS } from "./world.js";

/** Chosen so that even a few schedules from here on fail if a conditional write loses its condition. */
export const FIRST_SEED = 36;
/** The seeds from here on are of edits, each in a folder and then on S3. */
export const FIRST_EDIT_SEED = 1_000_000;
const STORMY_ATTEMPTS = 3;
const TWO_LEVELS = { partitions: 5, shuffleReads: 0 };
/** Any other reason for a run to fail is one that Shoal has brought about itself. */
const INJECTED =
  /^(a worker (crashed|ran out of)|the process that was running it ended|the disk that holds .* is full|Could not (read|write|list) s3:)/;

export function scheduleOf(seed: number) {
  const [names, turn] = seed < FIRST_EDIT_SEED ? [Object.keys(SCENARIOS), seed] : [Object.keys(EDITS), seed >> 1];
  return { seed, storage: seed % 2 === 0 ? "folder" : "s3", scenario: names[turn % names.length] } as const;
}

/**
 * Runs one job under the faults that a seed gives, and resumes it until it succeeds. The seed settles what happens
 * to each process and at which of its steps. How the processes interleave is left to chance.
 */
export async function runSchedule(seed: number, other?: Scenario) {
  const { storage, scenario: name } = scheduleOf(seed);
  const scenario = other ?? SCENARIOS[name] ?? EDITS[name];
  const random = randomFor(seed);
  const site = WORLDS[storage].start.copy();
  const tuning = { splitSize: 1024, ...(random.below(6) > 0 ? { partitions: 2 } : TWO_LEVELS), ...scenario.tuning };
  const trial = new Trial(site, WORLDS[storage].jobOf(scenario), tuning);
  const strays = new Strays();
  const stepsOfCommit = storage === "s3" ? 14 : 45;

  const old = await trial.prepare(scenario);
  let [before, after] = [[{ sales: old }], [scenario.after(old)]];
  let hasRival = false;
  const rival = async () => {
    if (hasRival) return;
    hasRival = true;
    note("rival commit");
    await openLake(site.location).run(defineJob({ name: "rival", build: rivalWrite }));
    const held = [...old, RIVAL_SALE];
    before = [{ sales: held }];
    after = after.map((tables) => ({ ...tables, sales: [...(tables.sales ?? []), RIVAL_SALE] }));
    after.push(scenario.after(held));
  };
  // These run inside a step, where an error of theirs would pass for a fault.
  const bystanders: Promise<unknown>[] = [];
  const beside = (action: () => Promise<unknown>) => () =>
    Promise.allSettled([bystanders[bystanders.push(action()) - 1]]);
  const vacuum = beside(() =>
    trial.vacuum(scenario.needsHistory ? Number.POSITIVE_INFINITY : 0).then(() => note("vacuum")),
  );

  for (let round = 0; ; round++) {
    const isStormy = round < STORMY_ATTEMPTS;
    const dice = randomFor(seed, round);
    const chance = (share: number) => isStormy && dice.fraction() < share / (round + 1);
    const weather: StorageFaults = { faultRate: isStormy ? dice.pick([0.02, 0.1, 0.25]) : 0, twoDisks: chance(0.3) };
    const newActor = (...role: unknown[]) => new Actor(site.location, randomFor(seed, round, role), weather);
    const command = newActor("command");
    const moment = () => dice.pick(["before", "after"] as const);
    const inCommit = () => nth(dice.below(stepsOfCommit), commitWrites());
    const anywhere = () => nth(dice.below(stepsOfCommit * 3));
    const atCommitPoint = ({ target, writes }: Step) => writes && /sales.manifests/.test(target);

    if (chance(0.35)) command.at(moment(), inCommit(), () => command.kill("kill in the commit"));
    else if (chance(0.25)) command.at(moment(), anywhere(), () => command.kill("kill of the command"));
    if (chance(0.3))
      command.at("before", chance(0.5) ? inCommit() : anywhere(), () => Object.assign(weather, { diskFull: true }));
    if (chance(0.4)) command.at("before", chance(0.6) ? atCommitPoint : inCommit(), beside(rival));
    if (chance(0.3)) command.at(moment(), chance(0.5) ? inCommit() : anywhere(), vacuum);
    if (chance(0.3)) command.at(moment(), inCommit(), () => strays.wakeOne());
    const [doublesPlan, doublesCommit] = [chance(0.2), chance(0.3)];
    const twinStalls = nth(dice.below(stepsOfCommit * 2));

    const workers = unreliableWorkers(trial, isStormy ? 0.4 / (round + 1) : 0, strays, newActor);
    const { thrown, summary } = await trial.attempt(command, workers, (attempt) => {
      const state = { runId: trial.runId, attempt };
      if (doublesPlan) strays.start(newActor("planner"), () => plan(state, trial.environment));
      if (!doublesCommit) return;
      command.at("after", commitWrites(), async () => {
        // The first write of `fail` looks the same.
        if ((await (await trial.run()).outcome(attempt).find())?.kind !== "commit") return;
        note("commit run twice");
        await strays.startAndStall(newActor("committer"), twinStalls, () => commit(state, trial.environment));
      });
    });
    await Promise.all(bystanders);
    Object.assign(weather, { diskFull: false, faultRate: 0 });
    if (summary?.status === "succeeded") break;

    note("failed attempt");
    expect(isStormy, `with no faults the run ended in: ${thrown ?? summary?.error?.message}`).toBe(true);
    if (thrown && !command.dead) expect(thrown.message).toMatch(INJECTED);
    if (summary) expect(summary.error?.message).toMatch(INJECTED);
    // Reading finishes a pending commit, which a resume must also be able to do.
    if (dice.below(4) > 0)
      await trial.expectEachTableIn((await trial.hasReachedCommit()) ? [...before, ...after] : before);
    if (dice.below(3) === 0) await vacuum();
  }
  await strays.finish();
  await trial.expectDone(scenario, after);
  site.remove();
}
