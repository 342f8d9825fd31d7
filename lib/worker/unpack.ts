import { stat } from "node:fs/promises";
import { assertDefined } from "../base/collections.js";
import { loadFormat } from "../connectors/registry.js";
import type { Split } from "../formats/format.js";
import type { Reader } from "../plan/physical.js";
import type { TaskPlan } from "../plan/task.js";
import type { FileRef } from "../storage/stores.js";
import type { Workspace } from "../storage/workspace.js";

/** Unpacks into objects of their own, each uploaded as it fills: the whole might not fit on the worker's disk. */
export async function unpack(
  { piece: split, taskWork }: NonNullable<TaskPlan["unpack"]>,
  { format, settings }: Reader,
  shuffleKey: string,
  workspace: Workspace,
): Promise<Split[]> {
  let objects = 0;
  const keep = async (path: string): Promise<FileRef> => {
    const key = `${shuffleKey}-${objects++}`;
    const { size } = await stat(path);
    await workspace.stores.lake.putFile(key, path);
    return { key, bytes: size };
  };
  return assertDefined(await (await loadFormat(format)).unpack?.(split, { taskWork, keep }, settings, workspace));
}
