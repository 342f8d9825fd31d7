import { existsSync, readFileSync } from "node:fs";

/** The last lines of a log under its name, for an error message. */
export function logTail(logFile: string, lines = 40): string {
  const text = existsSync(logFile) ? readFileSync(logFile, "utf8") : "";
  return `End of ${logFile}:\n${text.trimEnd().split("\n").slice(-lines).join("\n")}`;
}
