import { redact } from "./secrets.js";

/** A fault in the job or its input. Trying again cannot help, so the run fails at once with this message. */
export class JobError extends Error {
  override readonly name: string = "JobError";
}

/** Shoal was called wrongly: an unknown job, flag or value. */
export class UsageError extends JobError {
  override readonly name: string = "UsageError";
}

/** The next stage would take the run past its `--max-cost`. */
export class OverBudgetError extends JobError {}

/** A temporary fault: throttling, a crash, a lost connection. The only kind that is retried. */
export class TransientError extends Error {
  override readonly name: string = "TransientError";
}

export function messageOf(error: unknown): string {
  return redact(error instanceof Error ? error.message : String(error));
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException | undefined)?.code ?? "");
}

/** The stack of an error and of each of its causes. */
export function traceOf(error: unknown): string {
  if (!(error instanceof Error)) return redact(String(error));
  const own = redact(error.stack ?? error.message);
  return error.cause === undefined ? own : `${own}\nCaused by: ${traceOf(error.cause)}`;
}

/** Runs `action`, and prefixes the message of any job error with `place`. */
export async function within<T>(place: string, action: () => T | Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    if (error instanceof TransientError || error instanceof UsageError) throw error;
    throw new JobError(`${place}: ${messageOf(error)}`, { cause: error });
  }
}
