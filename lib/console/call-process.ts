import { messageOf } from "../base/errors.js";
import type { GlobalFlags } from "../launch/flags.js";
import type { Started } from "../launch/starting.js";
import { targetOf } from "../launch/target.js";
import type { BatteryForm, FilledForm } from "./api.js";

/** The answer, and what is left to do once it is sent. */
interface Done<Answer> {
  readonly answer: Answer;
  readonly rest?: () => Promise<unknown>;
}

/** Each loads only the code that it needs. */
const CALLS = {
  async run(form: FilledForm, flags: GlobalFlags): Promise<Done<string>> {
    const [{ callFrom }, { startRun }] = await Promise.all([import("./form.js"), import("../launch/starting.js")]);
    return begun(await startRun(await callFrom(form, flags), await targetOf(flags), "console"), flags);
  },
  async resume(runId: string, flags: GlobalFlags): Promise<Done<string>> {
    const { startAgain } = await import("../launch/starting.js");
    return begun(await startAgain(runId, await targetOf(flags), flags), flags);
  },
  async battery(form: BatteryForm, flags: GlobalFlags): Promise<Done<string>> {
    const { batteryId, ended } = await (await import("./battery-start.js")).startBattery(form, flags);
    return { answer: batteryId, rest: () => ended };
  },
  async explain(form: FilledForm, flags: GlobalFlags) {
    const { callFrom } = await import("./form.js");
    const { explanationOf } = await import("../launch/explanation.js");
    return { answer: await explanationOf(await callFrom(form, flags)) };
  },
  async sql(query: string, flags: GlobalFlags) {
    const { answerQuery } = await import("./sql.js");
    return { answer: await answerQuery((await targetOf(flags)).stores, query) };
  },
};

export type SubprocessCalls = typeof CALLS;

export interface CallMessage {
  readonly name: keyof SubprocessCalls;
  readonly input: unknown;
  readonly flags: GlobalFlags;
  readonly goesOn?: boolean;
}

export interface Reply {
  readonly answer?: unknown;
  readonly error?: string;
}

function begun({ run, finish }: Started, { stack }: GlobalFlags): Done<string> {
  return { answer: run.runId, rest: stack === undefined ? finish : undefined };
}

function reply(message: Reply): Promise<unknown> {
  return new Promise((resolve) => process.send?.(message, resolve));
}

process.once("message", async ({ name, input, flags, goesOn }: CallMessage) => {
  // A plain exit would wait for DuckDB's query.
  if (!goesOn) process.once("disconnect", () => process.kill(process.pid, "SIGKILL"));
  try {
    const { answer, rest }: Done<unknown> = await CALLS[name](input as never, flags);
    await reply({ answer });
    await rest?.();
  } catch (error) {
    await reply({ error: messageOf(error) });
  }
});
