import type { EmulatorName } from "../../../scripts/emulators/index.js";
import { overridesEmulator } from "../../../scripts/emulators/index.js";
import { childEnvironment, openEmulator, type TestEmulator } from "../../support/emulator.js";

/** A global setup's work: points this process, and so the tests, at an emulator and prepares it. Gives the teardown. */
export async function openSuite(name: EmulatorName, prepare: (emulator: TestEmulator) => Promise<void>) {
  const emulator = await openEmulator(name);
  for (const variable of Object.keys(process.env).filter(overridesEmulator)) delete process.env[variable];
  Object.assign(process.env, childEnvironment(emulator.endpoint));
  try {
    await prepare(emulator);
  } catch (error) {
    await emulator.stop();
    throw error;
  }
  return emulator.stop;
}
