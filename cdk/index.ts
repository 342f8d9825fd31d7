export { Platform, type PlatformProps } from "./platform.js";
