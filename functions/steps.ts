import { advance, type StepsState } from "../lib/pipelines/advance.js";
import { beginStep, type StepPointer } from "../lib/pipelines/begin-step.js";
import { executionDriver, executionName, stateMachineOf } from "../lib/runs/executions.js";
import type { Environment } from "../lib/runs/handlers/environment.js";
import type { AttemptPointer } from "../lib/runs/records.js";
import { logged } from "./log.js";

export type StepsEvent = { readonly advance: StepsState } | { readonly begin: StepPointer };

/** What StartExecution needs. */
export type StepExecution =
  | { readonly begun: false }
  | { readonly begun: true; readonly stateMachineArn: string; readonly name: string; readonly input: AttemptPointer };

export async function handleSteps(event: StepsEvent, environment: Environment): Promise<StepsState | StepExecution> {
  if ("advance" in event) return logged("advance", event.advance, () => advance(event.advance, environment));
  const { runId, attempt } = event.begin;
  const step = await logged("begin", { runId, attempt }, () =>
    beginStep(event.begin, environment, (parent, own) => executionDriver(stateMachineOf(parent), own)),
  );
  if (!step) return { begun: false };
  const input = { runId: step.runId, attempt: step.attempt };
  return { begun: true, stateMachineArn: stateMachineOf(step.driver), name: executionName(input), input };
}
