import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type EmulatorName, overridesEmulator } from "../../../scripts/emulators/index.js";
import { childEnvironment, openEmulator, type TestEmulator } from "../../support/emulator.js";

/** A global setup's work: points this process, and so the tests, at an emulator and prepares it. Gives the teardown. */
export async function openSuite(name: EmulatorName, prepare: (emulator: TestEmulator) => Promise<void>) {
  const emulator = await openEmulator(name);
  const calls = mkdtempSync(join(tmpdir(), "shoal-calls-"));
  for (const variable of Object.keys(process.env).filter(overridesEmulator)) delete process.env[variable];
  Object.assign(process.env, childEnvironment(emulator.endpoint), { SHOAL_TEST_CALLS: calls });
  const close = async () => {
    await emulator.stop();
    rmSync(calls, { recursive: true });
  };
  await prepare(emulator).catch(async (error) => {
    await close();
    throw error;
  });
  return close;
}
