export { formatSize } from "../../base/sizes.js";
export { formatCount, formatUsd, plural } from "../../base/words.js";
export { formatSeconds } from "../../launch/output.js";

const TIME = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium", hourCycle: "h23" });

/** In the viewer's time zone. */
export function formatTime(iso: string): string {
  return TIME.format(new Date(iso));
}

export function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
