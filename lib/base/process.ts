import { hasCode } from "./errors.js";

/** The signals with which a user or a supervisor asks a command to stop. */
export const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;

export function isAlive(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return true;
  } catch (error) {
    return hasCode(error, "EPERM");
  }
}
