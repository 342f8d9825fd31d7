import { UsageError } from "../base/errors.js";
import type { DeployedStack } from "../runs/stack/stack.js";
import { absolute, Stores } from "../storage/stores.js";
import type { GlobalFlags } from "./flags.js";

/** Where a command acts. */
export interface Target {
  readonly lake: string;
  readonly stores: Stores;
  readonly stack?: DeployedStack;
}

export async function targetOf(flags: GlobalFlags): Promise<Target> {
  if (flags.lake !== undefined && flags.stack !== undefined) throw new UsageError("give --lake or --stack, not both");
  if (flags.lake === "") throw new UsageError("--lake is empty");
  const stack =
    flags.stack === undefined ? undefined : await (await import("../runs/stack/stack.js")).findStack(flags.stack);
  const lake = stack?.lake ?? absolute(flags.lake ?? "lake");
  return { lake, stores: await Stores.open(lake), stack };
}

/** Quotes any text as one word of a POSIX shell or, on Windows, of PowerShell. */
export function shellWord(text: string): string {
  if (process.platform === "win32") return /^[\w./:\\-]+$/.test(text) ? text : `'${text.replace(/['‘-‛]/g, "$&$&")}'`;
  return /^[\w./:@-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** A command to suggest, with the flags that lead to the same lake and jobs. */
export function suggestion(command: string, flags: GlobalFlags): string {
  const same = (["lake", "stack", "jobs"] as const).flatMap((name) =>
    flags[name] ? [`--${name}`, shellWord(flags[name])] : [],
  );
  return ["shoal", command, ...same].join(" ");
}
