import { assertDefined } from "../base/collections.js";
import { namesOf } from "../sql/schema.js";
import type { Exchange, PhysicalPlan, Sink, StageInput, Step } from "./physical.js";

/** Each stage's inputs, the SQL that its tasks run, and where their rows go. */
export function printPhysicalPlan(plan: PhysicalPlan): string {
  const input = ({ relation, from, columns, whole, divisible }: StageInput): string => {
    const source =
      "scan" in from ? `Scan ${assertDefined(plan.scans[from.scan]).label}` : `Exchange ${from.exchange + 1}`;
    return `${relation} = ${source} [${namesOf(columns).join(", ")}]${whole ? ", whole" : ""}${divisible ? ", splittable" : ""}`;
  };
  const step = (one: Step): string =>
    `${one.relation} = ${one.kind === "sql" ? one.query : `UDF ${one.code + 1} of ${one.inputs.join(", ")}`}`;
  const target = (sink: Sink): string => {
    switch (sink.kind) {
      case "exchange":
        return `Exchange ${sink.exchange + 1}, ${partitioningOf(assertDefined(plan.exchanges[sink.exchange]))}`;
      case "write":
        return `Write ${assertDefined(plan.writes[sink.write]).table}`;
      case "changes":
        return `Changes to ${assertDefined(plan.writes[sink.write]).table}`;
      case "check":
        return `Check ${plan.checks?.[sink.check]?.name}`;
      case "deliver":
        return `Deliver ${plan.deliveries?.[sink.delivery]?.destination}`;
      case "count":
        return `Count ${sink.counter}`;
      case "reject":
        return "Rejects";
    }
  };
  return plan.stages
    .flatMap((stage, index) => {
      const lines =
        stage.kind === "pipeline"
          ? [
              ...stage.inputs.map(input),
              ...stage.steps.map(step),
              ...stage.sinks.map((sink) => `${sink.relation} -> ${target(sink)}${conditionsOf(plan, sink)}`),
            ]
          : [];
      return [`Stage ${index + 1}: ${stage.label}`, ...lines.map((line) => `  ${line}`)];
    })
    .join("\n");
}

function conditionsOf({ choices = [] }: PhysicalPlan, { when = [] }: Sink): string {
  const conditions = when.map(
    ([choice, small]) => `exchange ${assertDefined(choices[choice]).exchange + 1} is ${small ? "small" : "large"}`,
  );
  return conditions.length > 0 ? `, if ${conditions.join(" and ")}` : "";
}

function partitioningOf({ partitioning }: Exchange): string {
  if (partitioning.kind === "hash") return `hash(${partitioning.keys.join(", ")})`;
  return { none: "unpartitioned", roundRobin: "round robin", range: "by range" }[partitioning.kind];
}
