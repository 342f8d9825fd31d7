export type { TimeOptions } from "../lib/triggers/clock.js";
export type { RunEnded } from "../lib/triggers/events.js";
export { scheduledTime, uploaded } from "../lib/triggers/placeholders.js";
export type { DatabaseServer } from "./network.js";
export { Platform, type TriggerOptions } from "./platform.js";
export type { PlatformProps } from "./props.js";
