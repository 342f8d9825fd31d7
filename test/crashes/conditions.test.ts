import { expect, onTestFinished, test } from "vitest";
import { takeOutCondition } from "../faults/simulation/conditions.js";
import { RIVAL_SALE } from "../faults/simulation/scenarios.js";
import { runSchedule, scheduleOf } from "../faults/simulation/schedule.js";

const mixesTries = ({ message }) => message.startsWith("the tables come from different tries at one task");

function losesOnlyTheRivalsRow({ message, actual, expected }) {
  if (!message.startsWith("table sales:")) return false;
  const lost = expected.filter((row) => !actual.includes(row));
  return actual.length === expected.length - 1 && String(lost) === JSON.stringify(RIVAL_SALE);
}

// The first seeds show the violation on most interleavings. Any other failure is passed over, and proves nothing.
test.each([
  ["receipt", "tables mix two tries at a task", mixesTries, 76],
  ["manifest", "a rival's row is lost", losesOnlyTheRivalsRow, 197],
])("without the %s's condition, the schedules find that %s", async (condition, _, isExpected, firstSeed) => {
  onTestFinished(takeOutCondition(condition));
  const { scenario } = scheduleOf(firstSeed);
  const seeds = Array.from({ length: 280 }, (_, at) => firstSeed + at);
  const others: string[] = [];
  for (const seed of seeds.filter((seed) => scheduleOf(seed).scenario === scenario)) {
    const error = await runSchedule(seed).catch((error) => error);
    if (error && isExpected(error)) return;
    if (error) others.push(`${seed}: ${error.message}`);
  }
  expect.fail(`no schedule showed it. Other failures:\n${others.join("\n")}`);
});
