import { JobError, OverBudgetError } from "../base/errors.js";
import { formatCount, plural } from "../base/words.js";
import type { StepState } from "../runs/step-log.js";

const MOST_NAMED = 5;

/** Gives the cause of the first step that failed, and names the others. */
export function failureOf(states: readonly StepState[], noun: "step" | "interval"): JobError {
  const stopped = states.filter(({ status }) => status === "failed" || status === "cancelled");
  const pending = states.filter(({ status }) => status === "pending");
  const overBudget = stopped.find(({ summary }) => summary?.error?.overBudget);
  const first = overBudget ?? stopped[0];
  const others = stopped.filter((state) => state !== first);
  const lines = [
    first &&
      `${noun} ${first.name} ${first.status === "failed" ? `failed: ${first.summary?.error?.message.replace(/Nothing was published$/, `That ${noun} published nothing`)}` : "was cancelled"}`,
    others.length > 0 && `${plural(others.length, `other ${noun}`)} stopped too: ${namesOf(others)}`,
    pending.length > 0 && `${plural(pending.length, noun)} did not run: ${namesOf(pending)}`,
  ];
  return new (overBudget ? OverBudgetError : JobError)(lines.filter(Boolean).join("\n"));
}

function namesOf(states: readonly StepState[]): string {
  const names = states.slice(0, MOST_NAMED).map(({ name }) => name);
  const more = states.length - names.length;
  return `${names.join(", ")}${more > 0 ? ` and ${formatCount(more)} more` : ""}`;
}
