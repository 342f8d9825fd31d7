import type { TaskPointer } from "../lib/runs/records.js";
import { nameOf } from "../lib/storage/aws-errors.js";

/**
 * Lambda logs an object as JSON. Saved now, because once a job reveals a secret the console is patched to print only
 * text.
 */
export const log = { info: console.info, error: console.error };

/** Logs one record of a call. Parameters stay out of it: they may be confidential. */
export async function logged<T>(
  step: string,
  { runId, attempt, stage, item }: Partial<TaskPointer>,
  action: () => Promise<T>,
): Promise<T> {
  const started = Date.now();
  const record = (): object => ({ step, runId, attempt, stage, task: item?.task, ms: Date.now() - started });
  try {
    const result = await action();
    log.info(record());
    return result;
  } catch (error) {
    log.error({ ...record(), error: nameOf(error) });
    throw error;
  }
}
