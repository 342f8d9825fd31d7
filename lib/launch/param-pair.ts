import { UsageError } from "../base/errors.js";

/** The value of a `--param` flag. */
export function splitParam(pair: string): [name: string, value: string] {
  const [, name, value = ""] = /^\$?([^=]+)=(.*)$/s.exec(pair) ?? [];
  if (name === undefined) throw new UsageError(`--param takes NAME=VALUE, not "${pair}"`);
  return [name, value];
}
