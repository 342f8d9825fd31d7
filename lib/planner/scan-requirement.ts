import type { ScanRequest } from "../optimizer/scan-requests.js";
import type { PlanOf } from "../plan/logical.js";
import type { WritePlan } from "../plan/physical.js";
import { anyOf } from "../sql/pruning.js";
import type { Workspace } from "../storage/workspace.js";
import { sameScan } from "../tables/requirements.js";

const CHANGES_ROWS = ["delete", "update", "merge", "replace"];

/** Lets a change to rows commit after any rival that has left alone all that the job can have read of its table. */
export async function withScanRequirement(
  write: WritePlan,
  requests: ReadonlyMap<PlanOf<"scan">, ScanRequest>,
  { database }: Workspace,
): Promise<WritePlan> {
  const { table, edit } = write;
  if (!edit || !CHANGES_ROWS.includes(edit.operation)) return write;
  const scans = [...requests].flatMap(([{ source }, { predicate }]) =>
    source.kind === "table" && source.manifest.table === table ? { ...source, predicate } : [],
  );
  if (!scans[0] || scans.some(({ newest }) => newest)) return write;
  const same = await sameScan(scans[0].manifest, anyOf(scans.map(({ predicate }) => predicate)), database);
  const requirements = edit.requirements.map((own) => ({ kind: "either", of: [own, same] }) as const);
  return { ...write, edit: { ...edit, requirements } };
}
