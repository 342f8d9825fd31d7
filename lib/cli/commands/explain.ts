import { unique } from "../../base/collections.js";
import { formatCount, formatUsd, plural } from "../../base/words.js";
import { type Explanation, explanationOf } from "../../launch/explanation.js";
import type { JobCall } from "../../launch/job-call.js";
import { formatSeconds, plainText, printJson } from "../../launch/output.js";

export async function explainJob(call: JobCall): Promise<void> {
  const explanation = await explanationOf(call);
  if (call.flags.json) return printJson(explanation);
  const { estimatedCost: cost, modelledSeconds, steps } = explanation;
  const estimate =
    `Modelled for a stack: ${formatSeconds(modelledSeconds)}, and ${formatUsd(cost.usd)} at list prices of ${cost.pricesAsOf} ` +
    `(${cost.gbSeconds} GB-seconds, ${formatCount(cost.requests)} requests, ${formatCount(cost.transitions)} transitions)`;
  console.log(plainText([...(steps ? stepLines(steps) : jobLines(explanation)), estimate].join("\n")));
}

function stepLines(steps: NonNullable<Explanation["steps"]>): string[] {
  const lines = steps.flatMap(({ name, job, after, explanation, unplanned }) => [
    `Step ${name}${job === name ? "" : ` (${job})`}${after.length > 0 ? `, after ${after.join(" and ")}` : ""}`,
    ...(explanation ? jobLines(explanation) : [`Cannot be planned yet, and is not in the estimate: ${unplanned}`])
      .flatMap((text) => text.split("\n"))
      .map((line) => `  ${line}`),
  ]);
  return [...lines, "Each step is planned over the tables as they are now, before any other has run"];
}

function jobLines({ stages, outputs, plans }: Explanation): string[] {
  const sections = plans && {
    "Logical plan": plans.bound,
    "Optimized logical plan": plans.optimized,
    "Physical plan": plans.physical,
  };
  const lines = stages.flatMap(({ label, tasks, modelled, after, steps }, index) => [
    `Stage ${index + 1}: ${label}`,
    `  ${tasks === null ? `tasks are planned from measured sizes (modelled: ${formatCount(modelled.tasks)})` : plural(tasks, "task")}${after.length > 0 ? `, after stage ${after.join(" and ")}` : ""}`,
    ...unique(steps).map((step) => `  ${step}`),
  ]);
  const tables = outputs.map(
    ({ table, columns }) => `Table ${table}: ${columns.map(({ name, type }) => `${name} ${type}`).join(", ")}`,
  );
  return [
    ...Object.entries(sections ?? {}).map(([title, text]) => `== ${title} ==\n${text}\n`),
    ...(lines.length > 0 ? lines : ["Nothing to do: the table already has every input"]),
    ...tables,
  ];
}
