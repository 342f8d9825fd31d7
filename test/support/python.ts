import { execFile } from "node:child_process";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { peerPython } from "../../scripts/emulators/peer-python.js";
import { ROOT } from "./files.js";

/** Runs a script, named from the project's root, with the packages of test/peers. Gives the JSON that it prints. */
export async function pythonJson(script: string, args: readonly string[] = []) {
  const { python, env } = await peerPython("references", join(ROOT, "test", "peers", "requirements.txt"));
  const { stdout } = await promisify(execFile)(python, [resolve(ROOT, script), ...args], { env, maxBuffer: 2 ** 28 });
  return JSON.parse(stdout);
}
