import {
  DisableRuleCommand,
  EnableRuleCommand,
  EventBridgeClient,
  ListRulesCommand,
} from "@aws-sdk/client-eventbridge";

export const TAXI_SCHEDULE = "rate(1 minute)";

/** It is on only for its own test, or it would start two runs a minute beside all the others. */
export async function switchTaxiSchedule(isOn: boolean) {
  const events = new EventBridgeClient();
  const { Rules } = await events.send(new ListRulesCommand());
  for (const { Name } of Rules.filter((rule) => rule.ScheduleExpression === TAXI_SCHEDULE))
    await events.send(isOn ? new EnableRuleCommand({ Name }) : new DisableRuleCommand({ Name }));
}
