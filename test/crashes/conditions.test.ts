import { expect, onTestFinished, test } from "vitest";
import { takeOutCondition } from "../faults/simulation/conditions.js";
import { FIRST_SEED, runSchedule } from "../faults/simulation/schedule.js";

test.each(["receipt", "manifest"])("without the %s's condition, the schedules fail", async (condition) => {
  onTestFinished(takeOutCondition(condition));
  const suite = async () => {
    for (let seed = FIRST_SEED; seed < FIRST_SEED + 100; seed++) await runSchedule(seed);
  };
  await expect(suite()).rejects.toThrow();
});
