import {
  DisableRuleCommand,
  EnableRuleCommand,
  EventBridgeClient,
  ListRulesCommand,
} from "@aws-sdk/client-eventbridge";

export const TAXI_SCHEDULE = "rate(1 minute)";

/** A schedule is on only for its own test, or it would start runs every minute beside all the others. */
export async function switchSchedule(expression: string, isOn: boolean) {
  const events = new EventBridgeClient();
  const { Rules } = await events.send(new ListRulesCommand());
  for (const { Name } of Rules.filter((rule) => rule.ScheduleExpression === expression))
    await events.send(isOn ? new EnableRuleCommand({ Name }) : new DisableRuleCommand({ Name }));
}
