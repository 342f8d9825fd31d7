import { AsyncLocalStorage } from "node:async_hooks";
import { format } from "node:util";

/** Set while a job's UDF runs. Only there may a secret be read. */
export const secretAccess = new AsyncLocalStorage<{ readonly fromEnvironment: boolean }>();

const BLANK = "[secret]";
const revealed = new Set<string>();

/** Text with every secret that this process has seen blanked out. */
export function redact(text: string): string {
  let safe = text;
  for (const secret of revealed) safe = safe.replaceAll(secret, BLANK);
  return safe;
}

/** From now on, redacts the value from errors and console output, in its URL and JSON spellings too. */
export function guard(secret: string): void {
  if (revealed.size === 0) guardConsole();
  for (const form of [secret, encodeURIComponent(secret), JSON.stringify(secret).slice(1, -1)]) revealed.add(form);
}

function guardConsole(): void {
  for (const method of ["log", "info", "warn", "error", "debug"] as const) {
    const print = console[method].bind(console);
    console[method] = (...values: unknown[]): void => print(redact(format(...values)));
  }
}
