import { afterAll, test } from "vitest";
import { injected } from "./simulation/actor.js";
import { takeOutCondition } from "./simulation/conditions.js";
import { FIRST_SEED, runSchedule, scheduleOf } from "./simulation/schedule.js";

const { SHOAL_TEST_SCHEDULES: count, SHOAL_TEST_SEED: first = FIRST_SEED, SHOAL_TEST_WITHOUT: condition } = process.env;
if (condition) takeOutCondition(condition);

test.each(Array.from({ length: Number(count ?? 7) }, (_, index) => scheduleOf(Number(first) + index)))(
  "schedule $seed ($scenario, $storage) ends with the exact result",
  ({ seed }) => runSchedule(seed),
);

test("a killed run keeps its cause when its resume is killed before it has begun", () => runSchedule(390));

afterAll(() => void (count && console.table(injected)));
