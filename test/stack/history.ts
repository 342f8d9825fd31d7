import pMap from "p-map";

/*
 * Follows a state machine's definition as Step Functions would when all goes well, and counts the events of its
 * history. The names are those of the API's HistoryEventType. Whatever it does not know, it refuses.
 */

export interface Surroundings {
  /** Calls a function, by the last part of its ARN. */
  invoke(name: string, payload: object): Promise<unknown>;
  readItems(key: string): Promise<unknown[]>;
  /** Each call is first throttled so many times, or as often as its state would try again. */
  throttles: number;
  /** Starts a step's execution, if it wants to, by calling `execute`. */
  runStep?(input: object, execute: () => Promise<unknown>): Promise<unknown>;
  /** Is told of each state's input, and of the execution that it is in. */
  observe?(state: object, data: unknown, execution: string): void;
}

const THROTTLED = "Lambda.TooManyRequestsException";

/** Gives the number of events of each execution: the first, and then those that it or its Maps start. */
export async function eventsOf(definition, input: { runId: string; attempt: number }, surroundings: Surroundings) {
  const histories: string[][] = [];

  async function execute(machine, data, Name: string) {
    const events = ["ExecutionStarted", "ExecutionSucceeded"];
    histories.push(events);
    return follow(machine, data, { events, Name });
  }

  async function follow({ StartAt, States }, data, execution) {
    for (let name = StartAt; name; ) {
      const state = States[name];
      surroundings.observe?.(state, data, execution.Name);
      execution.events.push(`${state.Type}StateEntered`, `${state.Type}StateExited`);
      name = state.Next;
      if (state.Type === "Choice") name = state.Choices.find((rule) => holds(rule, data))?.Next ?? state.Default;
      else if (state.Type === "Pass") data = state.Result;
      else if (state.Resource?.endsWith("startExecution.sync:2")) await runStep(state, data, execution);
      else if (state.Type === "Task") data = await call(state, data, execution);
      else if (state.Type === "Map") await map(state, data, execution);
      else if (state.Type !== "Succeed") throw new Error(`a ${state.Type} state is on the path of a run that succeeds`);
    }
    return data;
  }

  async function call({ Parameters, Retry, OutputPath, ResultPath }, data, { events, Name }) {
    const rule = Retry.find(({ ErrorEquals }) => ErrorEquals.some((name) => [THROTTLED, "States.ALL"].includes(name)));
    const retries = Math.min(surroundings.throttles, rule.MaxAttempts);
    for (let retry = 0; retry < retries; retry++) events.push("TaskScheduled", "TaskStarted", "TaskFailed");
    events.push("TaskScheduled", "TaskStarted", "TaskSucceeded");
    const { FunctionName, Payload } = filled(Parameters, data, { State: { RetryCount: 0 }, Execution: { Name } });
    const answer = JSON.parse(
      JSON.stringify((await surroundings.invoke(FunctionName.split(":").at(-1), Payload)) ?? null),
    );
    return ResultPath === null ? data : valueAt(OutputPath, { Payload: answer });
  }

  async function runStep({ Parameters, ResultPath }, data, { events }) {
    if (ResultPath !== null) throw new Error("the step's result is not discarded");
    events.push("TaskScheduled", "TaskStarted", "TaskSubmitted", "TaskSucceeded");
    const { Input, Name } = filled(Parameters, data);
    await surroundings.runStep(Input, () => execute(definition, Input, Name));
  }

  async function map(state, data, execution) {
    const { ItemReader, ItemsPath, ItemSelector, ItemProcessor, MaxConcurrencyPath, ResultPath } = state;
    const { events } = execution;
    if (ResultPath !== null) throw new Error("the Map's result is not discarded");
    const isDistributed = ItemProcessor.ProcessorConfig?.Mode === "DISTRIBUTED";
    events.push("MapStateStarted", "MapStateSucceeded", ...(isDistributed ? ["MapRunStarted", "MapRunSucceeded"] : []));
    const items = ItemReader
      ? await surroundings.readItems(filled(ItemReader.Parameters, data).Key)
      : valueAt(ItemsPath, data);
    const iterate = async (Value) => {
      const item = filled(ItemSelector, data, { Map: { Item: { Value } } });
      if (isDistributed) return execute(ItemProcessor, item, "child");
      events.push("MapIterationStarted", "MapIterationSucceeded");
      return follow(ItemProcessor, item, execution);
    };
    await pMap(items, iterate, { concurrency: valueAt(MaxConcurrencyPath, data) });
  }

  await execute(definition, input, `${input.runId}-${input.attempt}`);
  return histories.map((events) => events.length);
}

function holds({ Variable, StringEquals, BooleanEquals }, data) {
  if ((StringEquals ?? BooleanEquals) === undefined) throw new Error("a Choice has a rule of another kind");
  return valueAt(Variable, data) === (StringEquals ?? BooleanEquals);
}

function valueAt(path: string, data, context?: object) {
  const [root, ...names] = path.split(".");
  return names.reduce((value, name) => value[name], root === "$$" ? context : data);
}

function filled(template, data, context?: object) {
  if (typeof template !== "object") return template;
  return Object.fromEntries(
    Object.entries(template).map(([name, value]) =>
      name.endsWith(".$") ? [name.slice(0, -2), valueAt(value, data, context)] : [name, filled(value, data, context)],
    ),
  );
}
