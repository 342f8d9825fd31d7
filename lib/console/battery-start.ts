import { runBattery } from "../batteries/run.js";
import { hostOf } from "../launch/battery-host.js";
import type { GlobalFlags } from "../launch/flags.js";
import { jobSource } from "../launch/job-module.js";
import { targetOf } from "../launch/target.js";
import { newRunId } from "../runs/run-store.js";
import type { BatteryForm } from "./api.js";
import { batteryFrom } from "./battery-form.js";

/** Returns at the battery's first step, by when the lake has a record of it. */
export async function startBattery(
  form: BatteryForm,
  flags: GlobalFlags,
): Promise<{ batteryId: string; ended: Promise<unknown> }> {
  const source = await jobSource(flags.jobs);
  const battery = await batteryFrom(form, source, flags);
  const host = hostOf(await targetOf(flags), source);
  const batteryId = newRunId();
  return new Promise((resolve, reject) => {
    const begun = (): void => resolve({ batteryId, ended });
    const ended = runBattery(battery, host, { batteryId, tell: begun }).then(begun, reject);
  });
}
