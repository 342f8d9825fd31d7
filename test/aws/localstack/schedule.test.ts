import { expect, onTestFinished, test } from "vitest";
import { switchSchedule, TAXI_SCHEDULE } from "../support/schedule.js";
import { eventually, openStack, trip, unique } from "../support/stack.js";

const stack = await openStack("Shoal");

test("the taxi queries run on their schedule, for the time in New York", async () => {
  const id = unique("scheduled");
  await stack.upload(`inbox/taxi/${id}.csv`, trip(id));
  await stack.endedRuns(id, 1);
  await switchSchedule(TAXI_SCHEDULE, true);
  onTestFinished(() => switchSchedule(TAXI_SCHEDULE, false));
  for (const job of ["taxi-routes", "taxi-areas"]) {
    const { runId, params } = await eventually(async () => {
      const runs = await stack.runsAbout(`"job":"${job}"`);
      const run = runs.find(({ trigger, status }) => trigger === "schedule" && status === "succeeded");
      expect(run).toBeDefined();
      return run;
    });
    const due = Date.parse(runId.replace(/^(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d).*/, "$1-$2-$3T$4:$5Z"));
    const hoursBehind = (due - Date.parse(`${params.at.replace(" ", "T")}Z`)) / 3_600_000;
    expect(hoursBehind).toBeOneOf([4, 5]);
  }
});
