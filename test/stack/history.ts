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
}

const THROTTLED = "Lambda.TooManyRequestsException";

/** Gives the number of events of each execution: the parent's, and then those of a distributed Map's children. */
export async function eventsOf(definition, input: object, surroundings: Surroundings) {
  const histories: string[][] = [];

  async function execute(machine, data) {
    const events = ["ExecutionStarted", "ExecutionSucceeded"];
    histories.push(events);
    return follow(machine, data, events);
  }

  async function follow({ StartAt, States }, data, events: string[]) {
    for (let name = StartAt; name; ) {
      const state = States[name];
      events.push(`${state.Type}StateEntered`, `${state.Type}StateExited`);
      name = state.Next;
      if (state.Type === "Choice") name = state.Choices.find((rule) => holds(rule, data))?.Next ?? state.Default;
      else if (state.Type === "Task") data = await call(state, data, events);
      else if (state.Type === "Map") await map(state, data, events);
      else if (state.Type !== "Succeed") throw new Error(`a ${state.Type} state is on the path of a run that succeeds`);
    }
    return data;
  }

  async function call({ Parameters, Retry, OutputPath }, data, events: string[]) {
    const rule = Retry.find(({ ErrorEquals }) => ErrorEquals.some((name) => [THROTTLED, "States.ALL"].includes(name)));
    const retries = Math.min(surroundings.throttles, rule.MaxAttempts);
    for (let retry = 0; retry < retries; retry++) events.push("TaskScheduled", "TaskStarted", "TaskFailed");
    events.push("TaskScheduled", "TaskStarted", "TaskSucceeded");
    const { FunctionName, Payload } = filled(Parameters, data, { State: { RetryCount: 0 } });
    return valueAt(OutputPath, { Payload: await surroundings.invoke(FunctionName.split(":").at(-1), Payload) });
  }

  async function map({ ItemReader, ItemSelector, ItemProcessor, ResultPath }, data, events: string[]) {
    if (ResultPath !== null) throw new Error("the Map's result is not discarded");
    const isDistributed = ItemProcessor.ProcessorConfig?.Mode === "DISTRIBUTED";
    events.push("MapStateStarted", "MapStateSucceeded", ...(isDistributed ? ["MapRunStarted", "MapRunSucceeded"] : []));
    for (const Value of await surroundings.readItems(filled(ItemReader.Parameters, data).Key)) {
      const item = filled(ItemSelector, data, { Map: { Item: { Value } } });
      if (isDistributed) await execute(ItemProcessor, item);
      else {
        events.push("MapIterationStarted", "MapIterationSucceeded");
        await follow(ItemProcessor, item, events);
      }
    }
  }

  await execute(definition, input);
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
