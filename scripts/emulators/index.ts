export type { EmulatorName } from "./emulators.js";
export { ACCOUNT, emulatorEnvironment, overridesEmulator, REGION } from "./environment.js";
export { logTail } from "./log.js";
export { startEmulator } from "./start.js";
