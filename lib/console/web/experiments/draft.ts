import type { BatteryForm } from "../../api.js";

// The battery that is being put together outlives a reload, and a look at another page, but not its tab.

const KEY = "battery";

export function keepDraft(form: BatteryForm): void {
  sessionStorage.setItem(KEY, JSON.stringify(form));
}

export function keptDraft(): BatteryForm | null {
  return JSON.parse(sessionStorage.getItem(KEY) ?? "null");
}
