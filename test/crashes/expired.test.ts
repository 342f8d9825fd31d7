import { defineJob, openLake } from "shoal";
import { describe, expect, test } from "vitest";
import { Actor, nth, randomFor, type Step } from "../faults/simulation/actor.js";
import { OLD, RIVAL_SALE, rivalWrite, SCENARIOS, type Scenario } from "../faults/simulation/scenarios.js";
import { Trial } from "../faults/simulation/trial.js";
import { WORLDS } from "../faults/simulation/world.js";

/** The first write after that of a manifest. */
function firstPublishing() {
  let isCommitted = false;
  return ({ target, writes }: Step) => {
    isCommitted ||= writes && target.includes("manifests");
    return isCommitted && writes && !target.includes("manifests");
  };
}

describe.each(Object.entries(WORLDS))("a commit whose staged files expire after it is killed (%s)", (_, world) => {
  /** Kills the run after its commit point, and removes so many of its staged files. */
  async function expired(scenario: Scenario, count?: number) {
    const trial = new Trial(world.start.copy(), world.jobOf(scenario));
    const newActor = () => new Actor(trial.site.location, randomFor());
    const { lake } = await trial.run();
    const command = newActor();
    command.at("before", firstPublishing(), () => command.kill("kill in the commit"));
    await trial.attempt(command);
    const staged = (await lake.inventory("")).filter(
      ({ state, key }) => state === "staged" && key.endsWith(".parquet"),
    );
    expect(staged.length).toBeGreaterThan(count ?? 0);
    await lake.purge(staged.slice(0, count));
    return { trial, lake, newActor };
  }

  const visibleIn = ({ site }: Trial) =>
    site
      .contents()
      .filter((key) => /^tables\/.*[^?]$/.test(key))
      .sort();
  const intact = visibleIn(new Trial(world.start, undefined));

  test.each([
    ["overwrite", undefined],
    ["append", 1],
    ["upsert", undefined],
    ["several tables", undefined],
  ])("is undone, cannot be resumed, and can be run again: %s", async (name, count) => {
    const scenario = SCENARIOS[name];
    const { trial, newActor } = await expired(scenario, count);
    await trial.expectEachTableIn([{ sales: OLD }]);
    expect(visibleIn(trial)).toEqual(intact);
    expect((await trial.attempt(newActor())).summary.error.message).toMatch(/staged file for .* is gone/);

    const again = new Trial(trial.site, world.jobOf(scenario));
    await again.attempt(newActor());
    await again.expectEachTableIn([scenario.after(OLD)]);
  });

  test("is undone even if the reader that undoes it is killed at any write", async () => {
    const { trial } = await expired(SCENARIOS.append, 1);
    for (let step = 0; ; step++) {
      const copy = new Trial(trial.site.copy(), undefined);
      const reader = new Actor(copy.site.location, randomFor());
      reader.at(
        "before",
        nth(step, ({ writes }: Step) => writes),
        () => reader.kill("kill of a reader"),
      );
      await Promise.allSettled([reader.run(() => openLake(copy.site.location).tables())]);
      await copy.expectEachTableIn([{ sales: OLD }]);
      expect(visibleIn(copy)).toEqual(intact);
      if (!reader.dead) return expect(step).toBeGreaterThan(3);
    }
  });

  test("leaves the old files to recover if Shoal 0.1.0 was replacing some", async () => {
    const { trial, lake } = await expired(SCENARIOS.append, 1);
    const [, previous] = await lake.list("catalog/sales/manifests/");
    await lake.put(previous.key, JSON.stringify({ formatVersion: 1, superseded: true }));
    await expect(openLake(trial.site.location).query("FROM sales")).rejects.toThrow(/Ingest what .*tables.sales/);
    expect(visibleIn(trial)).toEqual(intact);
  });

  test("is undone without the manifest before it, which Shoal 0.1.0 emptied, if it only added files", async () => {
    const scenario = { ...SCENARIOS.append, build: (read) => read("c").writeTable("sales", { mode: "append" }) };
    const { trial, lake } = await expired(scenario, 1);
    const [, previous] = await lake.list("catalog/sales/manifests/");
    await lake.put(previous.key, JSON.stringify({ formatVersion: 1, superseded: true }));
    const { run } = openLake(trial.site.location);
    await run(defineJob({ name: "rival", build: rivalWrite }));
    await trial.expectEachTableIn([{ sales: [...OLD, RIVAL_SALE] }]);
    expect((await run(world.jobOf(scenario))).outputs).toMatchObject([{ rows: 10 }]);
  });
});
