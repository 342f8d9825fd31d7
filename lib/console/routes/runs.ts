import { withReader } from "../../lake/reading.js";
import { cancelRun } from "../../runs/cancel.js";
import { rejectedRows } from "../../runs/rejects.js";
import type { FilledForm } from "../api.js";
import { asTyped } from "../fields.js";
import { filledForm } from "../form.js";
import { type Routes, readJson } from "../http.js";
import { RunIndex } from "../run-index.js";
import type { Site } from "../site.js";
import { launch } from "../subprocess.js";

const REJECTS_SHOWN = 50;

export function runRoutes({ stores, flags }: Site): Routes {
  const runs = new RunIndex(stores.lake);
  return {
    "GET /api/runs": ({ query }) => runs.page(Object.fromEntries(query)),
    "POST /api/runs": async (call) => launch("run", await readJson(call, filledForm), flags),
    "GET /api/runs/*": ({ captures: [runId] }) => runs.watch(runId).detail(),
    "GET /api/runs/*/tasks": ({ captures: [runId] }) => runs.watch(runId).bars(),
    "GET /api/runs/*/rejects": ({ captures: [runId], query }) =>
      withReader(stores, (workspace) =>
        rejectedRows(runs.watch(runId), { reason: query.get("reason") ?? undefined, limit: REJECTS_SHOWN }, workspace),
      ),
    "GET /api/runs/*/form": async ({ captures: [runId] }): Promise<FilledForm> => {
      const {
        job,
        params,
        tuning,
        output,
        maxCost,
        reload,
        fullRefresh,
        ignoreChanges,
        uploads = {},
      } = await runs.watch(runId).request.read();
      // Show the original files, not the copies that were uploaded to the stack.
      const original = (text: string): string => uploads[text]?.address ?? text;
      const typed = Object.entries(asTyped(params)).map(([name, value]) => [
        name,
        typeof value === "string" ? original(value) : value.map(original),
      ]);
      return {
        job,
        params: Object.fromEntries(typed),
        options: asTyped({ ...tuning, output, maxCost, reload, fullRefresh, ignoreChanges }),
      };
    },
    "POST /api/runs/*/cancel": ({ captures: [runId] }) => cancelRun(runs.watch(runId)),
    "POST /api/runs/*/resume": ({ captures: [runId] }) => launch("resume", runId, flags),
  };
}
