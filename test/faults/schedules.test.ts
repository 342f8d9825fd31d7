import { afterAll, test } from "vitest";
import { injected } from "./simulation/actor.js";
import { takeOutCondition } from "./simulation/conditions.js";
import { RUN_TIME_CHOICES } from "./simulation/scenarios.js";
import { FIRST_EDIT_SEED, FIRST_SEED, runSchedule, scheduleOf } from "./simulation/schedule.js";

const { SHOAL_TEST_SCHEDULES: count, SHOAL_TEST_SEED: first = FIRST_SEED, SHOAL_TEST_WITHOUT: condition } = process.env;
if (condition) takeOutCondition(condition);

test.each(Array.from({ length: Number(count ?? 7) }, (_, index) => scheduleOf(Number(first) + index)))(
  "schedule $seed ($scenario, $storage) ends with the exact result",
  ({ seed }) => runSchedule(seed),
);

test.each(Array.from({ length: Math.max(2, Number(count ?? 0) / 7) }, (_, index) => Number(first) + index))(
  "schedule %i, with joins chosen at run time, ends with the exact result",
  (seed) => runSchedule(seed, RUN_TIME_CHOICES),
);

test.each(
  Array.from({ length: Number(count ?? 22) }, (_, index) => scheduleOf(FIRST_EDIT_SEED + Number(first) + index)),
)("schedule $seed ($scenario, $storage) ends with the exact edit", ({ seed }) => runSchedule(seed));

test("a killed run keeps its cause when its resume is killed before it has begun", () => runSchedule(390));

afterAll(() => void (count && console.table(injected)));
