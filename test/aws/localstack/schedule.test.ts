import { DisableRuleCommand, EventBridgeClient, ListRulesCommand } from "@aws-sdk/client-eventbridge";
import { afterAll, expect, test } from "vitest";
import { eventually, openStack, trip, unique } from "../support/stack.js";

const stack = await openStack("Shoal");

// Left on, it would start two runs a minute beside all the later tests.
afterAll(async () => {
  const events = new EventBridgeClient();
  const { Rules } = await events.send(new ListRulesCommand());
  for (const { Name } of Rules.filter((rule) => rule.ScheduleExpression === "rate(1 minute)"))
    await events.send(new DisableRuleCommand({ Name }));
});

test("the taxi queries run on their schedule, for the time in New York", async () => {
  const id = unique("scheduled");
  await stack.upload(`inbox/taxi/${id}.csv`, trip(id));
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
