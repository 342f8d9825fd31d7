import { stat } from "node:fs/promises";
import { assertDefined } from "../base/collections.js";
import type { Split, Workspace } from "../formats/format.js";
import { loadFormat } from "../formats/registry.js";
import type { Reader } from "../plan/physical.js";
import type { TaskPlan } from "../plan/task.js";
import type { FileRef } from "../storage/stores.js";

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
