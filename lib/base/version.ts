import { readFileSync } from "node:fs";

/** For the command line and the constructs. A function's bundle has no package.json. */
export function packageVersion(): string {
  return JSON.parse(readFileSync(new URL("../../../package.json", import.meta.url), "utf8")).version;
}
