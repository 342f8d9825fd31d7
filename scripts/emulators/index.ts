export type { EmulatorName } from "./emulators.js";
export { ACCOUNT, emulatorEnvironment, overridesEmulator, REGION } from "./environment.js";
export { logTail } from "./log.js";
export { type Emulator, type EmulatorOptions, startEmulator } from "./start.js";
