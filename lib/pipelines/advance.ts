import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { costOf, TRANSITIONS, totalUsage, type Usage } from "../cost/usage.js";
import { type Environment, invoke, requireUndecided } from "../runs/handlers/environment.js";
import type { AttemptPointer, AttemptStart, RunRequest, StepPlan, StepsPlan, Wave } from "../runs/records.js";
import type { RunStore } from "../runs/run-store.js";
import { describeRun } from "../runs/status.js";
import { isDone, logPlaceOf, StepLog, type StepState, spentOn } from "../runs/step-log.js";
import { summarize } from "../runs/summary.js";
import { isBusy } from "./begin-step.js";
import { failureOf } from "./failure.js";
import { type Pace, paceAfter } from "./pace.js";
import { joinQueue, type QueuePlace, runAhead } from "./queue.js";
import { nextWave, type WaveShape } from "./waves.js";

/** The state of the loop over a pipeline's or a backfill's steps. Its size does not depend on their number. */
export interface StepsState extends AttemptPointer {
  /** How many tasks all the steps may run at once. */
  readonly concurrency: number;
  readonly next?: "steps" | "wait" | "end";
  /** The wave to run next, or the one that has just been run. `items` count its steps from 0. */
  readonly wave?: { readonly number: number; readonly items: readonly number[]; readonly atOnce: number };
  /** How long to wait, and since when it has. */
  readonly wait?: { readonly seconds: number; readonly since: number };
  readonly queue?: QueuePlace | "passed";
  /** After a wave: how many there have been, where the next starts in the plan, and what all steps have cost. */
  readonly progress?: { readonly waves: number; readonly from: number; readonly spent: number };
  readonly pace?: Pace;
  /** Of this run's own calls and transitions. */
  readonly usage?: Usage;
}

/** At a call a minute, this takes half of an execution's history. */
const LONGEST_WAIT_HOURS = 24;

interface Context {
  readonly run: RunStore;
  readonly request: RunRequest;
  readonly start: AttemptStart;
  readonly plan: StepsPlan;
  readonly log: StepLog;
}

/** Takes stock of the last wave of steps, and chooses the next. Ends the run if there is none. Idempotent. */
export function advance(given: StepsState, environment: Environment): Promise<StepsState> {
  return invoke(given, environment, {}, async ({ run, usage }) => {
    const [request, start, plan] = await Promise.all([
      run.request.read(),
      run.start(given.attempt).read(),
      run.steps(given.attempt).read(),
    ]);
    const context = { run, request, start, plan, log: new StepLog(run.lake, logPlaceOf(request), describeRun) };
    const state = await decide(given, context);
    const steps = state.next === "steps" ? assertDefined(state.wave).items.length : 0;
    const used = totalUsage([given.usage ?? {}, usage(TRANSITIONS.advance + steps * TRANSITIONS.step)]);
    if (state.next === "end") await finish(context, given.attempt, used);
    return { ...state, usage: used };
  });
}

async function decide(given: StepsState, context: Context): Promise<StepsState> {
  const { run, request, plan, log } = context;
  const { attempt } = given;
  let state = given;
  if (state.wave) {
    const wave = await run.wave(attempt, state.wave.number).read();
    const states = await log.statesOf(wave.steps.map(({ name }) => name));
    const busy = await firstBusy(states);
    if (busy && !busy.own.some(({ status }) => status === "running")) await requireUndecided(run, attempt);
    if (busy) return waiting(state, assertDefined(busy.last).runId);
    state = await settled(state, wave, states, context);
  }
  await requireUndecided(run, attempt);

  if (!request.backfill && state.queue !== "passed") {
    const { root, inBackfill } = log.place;
    const ticket = { runId: run.runId, attempt, footprint: plan.footprint, backfill: inBackfill ? root : undefined };
    const ahead = await runAhead(run.lake, ticket, state.queue ?? (await joinQueue(run, ticket)));
    if (ahead && !state.wait) await run.waiting(attempt).putIfAbsent({ runId: ahead.runId });
    if (ahead) return waiting({ ...state, queue: ahead.place }, ahead.runId);
    state = { ...state, queue: "passed" };
  }

  const progress = state.progress ?? { waves: 0, from: 0, spent: await spentInEarlierAttempts(attempt, context) };
  state = { ...state, progress };
  const shape = await nextWave(plan.steps, progress.from, request.backfill, state.pace, log);
  if (!shape) return { ...state, next: "end", wait: undefined };
  const busy = await firstBusy(shape.states);
  if (busy) return waiting(state, assertDefined(busy.last).runId);
  const { steps, atOnce } = await run.wave(attempt, progress.waves).once(async () => waveOf(shape, state, context));
  const wave = { number: progress.waves, items: steps.map((_, item) => item), atOnce };
  return { ...state, next: "steps", wave, wait: undefined };
}

async function firstBusy(states: readonly StepState[]): Promise<StepState | undefined> {
  for (const state of states) if (await isBusy(state)) return state;
  return undefined;
}

/** Waits a tenth as long again, so that a short wait ends promptly and a long one takes few calls. */
function waiting(state: StepsState, runId: string): StepsState {
  const since = state.wait?.since ?? Date.now();
  const waited = (Date.now() - since) / 1000;
  if (waited > LONGEST_WAIT_HOURS * 3600)
    throw new JobError(
      `it has waited ${LONGEST_WAIT_HOURS} hours, lately for run ${runId}. Cancel that, or resume this later`,
    );
  return { ...state, next: "wait", wait: { since, seconds: Math.min(60, Math.ceil((waited + 1) / 10)) } };
}

async function settled(
  state: StepsState,
  wave: Wave,
  states: readonly StepState[],
  { run, request, plan, log }: Context,
): Promise<StepsState> {
  await Promise.all(states.filter(({ status }) => status === "succeeded").map((one) => log.markDone(one)));
  const pace = request.backfill && (await paceAfter(state.pace, states, log, run, state.attempt));
  const isOverBudget = states.some(({ status, summary }) => status === "failed" && summary?.error?.overBudget);
  const stops = isOverBudget || pace?.kind === "stop" || (wave.isChain && !states.every(isDone));
  const { waves, spent } = assertDefined(state.progress);
  const progress = {
    waves: waves + 1,
    from: stops ? plan.steps.length : wave.end,
    spent: spent - wave.spentBefore + spentOn(states),
  };
  return { ...state, progress, pace, wave: undefined, wait: undefined };
}

async function spentInEarlierAttempts(attempt: number, { plan, log }: Context): Promise<number> {
  return attempt === 1 ? 0 : spentOn(await log.statesOf(plan.steps.map(({ name }) => name)));
}

function waveOf(shape: WaveShape, state: StepsState, { run, request, start, log }: Context): Wave {
  const { runId: _, backfill, maxCost: requested, ...common } = request;
  const { waves, spent } = assertDefined(state.progress);
  const maxCost = start.budget ? undefined : (start.maxCost ?? requested);
  const atOnce = Math.min(shape.atOnce, shape.steps.length, state.concurrency);
  const requestOf = ({ name, request: own }: StepPlan): Omit<RunRequest, "runId"> => ({
    ...common,
    ...start.forSteps,
    ...own,
    trigger: backfill ? "backfill" : "pipeline",
    parent: { step: name, log: log.place },
  });
  const spentBefore = spentOn(shape.states);
  return {
    steps: shape.steps.map((step) => ({ name: step.name, request: requestOf(step) })),
    end: shape.end,
    atOnce,
    isChain: shape.isChain,
    concurrency: Math.floor(state.concurrency / atOnce),
    log: log.place,
    spentBefore,
    spentElsewhere: spent - spentBefore + costOf(state.usage ?? {}, true).usd,
    maxCost,
    budget: maxCost === undefined ? start.budget : { runId: run.runId, attempt: state.attempt, wave: waves },
  };
}

async function finish({ run, plan, log, request }: Context, attempt: number, usage: Usage): Promise<void> {
  const states = await log.statesOf(plan.steps.map(({ name }) => name));
  if (!states.every(isDone)) throw failureOf(states, request.backfill ? "interval" : "step");
  const outcome = await run.outcome(attempt).putIfAbsent({ kind: "commit", at: new Date().toISOString() });
  if (outcome.kind !== "commit") throw new JobError(`the run has ${outcome.kind}`);
  await run.end(attempt).putIfAbsent(await summarize(run, attempt, { status: "succeeded", usage }));
}
