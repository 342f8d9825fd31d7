import type { BatteryForm } from "../../api.js";

// The draft battery is kept in session storage: it survives a reload or a visit to another page, but not its tab.

const KEY = "battery";

export function keepDraft(form: BatteryForm): void {
  sessionStorage.setItem(KEY, JSON.stringify(form));
}

export function keptDraft(): BatteryForm | null {
  return JSON.parse(sessionStorage.getItem(KEY) ?? "null");
}
