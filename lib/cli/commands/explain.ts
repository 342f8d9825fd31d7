import { unique } from "../../base/collections.js";
import { formatCount, formatUsd, plural } from "../../base/words.js";
import { explanationOf } from "../../launch/explanation.js";
import type { JobCall } from "../../launch/job-call.js";
import { formatSeconds, plainText, printJson } from "../../launch/output.js";

export async function explainJob(call: JobCall): Promise<void> {
  const explanation = await explanationOf(call);
  if (call.flags.json) return printJson(explanation);
  const { stages, outputs, estimatedCost: cost, modelledSeconds, plans } = explanation;
  if (plans) {
    const sections = {
      "Logical plan": plans.bound,
      "Optimized logical plan": plans.optimized,
      "Physical plan": plans.physical,
    };
    for (const [title, text] of Object.entries(sections)) console.log(plainText(`== ${title} ==\n${text}\n`));
  }

  const lines = stages.flatMap(({ label, tasks, modelled, after, steps }, index) => [
    `Stage ${index + 1}: ${label}`,
    `  ${tasks === null ? `tasks are planned from measured sizes (modelled: ${formatCount(modelled.tasks)})` : plural(tasks, "task")}${after.length > 0 ? `, after stage ${after.join(" and ")}` : ""}`,
    ...unique(steps).map((step) => `  ${step}`),
  ]);
  const tables = outputs.map(
    ({ table, columns }) => `Table ${table}: ${columns.map(({ name, type }) => `${name} ${type}`).join(", ")}`,
  );
  const estimate =
    `Modelled for a stack: ${formatSeconds(modelledSeconds)}, and ${formatUsd(cost.usd)} at list prices of ${cost.pricesAsOf} ` +
    `(${cost.gbSeconds} GB-seconds, ${formatCount(cost.requests)} requests, ${formatCount(cost.transitions)} transitions)`;
  console.log(
    plainText(
      [...(lines.length > 0 ? lines : ["Nothing to do: the table already has every input"]), ...tables, estimate].join(
        "\n",
      ),
    ),
  );
}
