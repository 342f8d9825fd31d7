import { rm } from "node:fs/promises";
import { LRUCache } from "lru-cache";
import { assertDefined, sumOf } from "../../base/collections.js";
import type { Workspace } from "../../storage/workspace.js";
import type { ScanFile } from "../format.js";
import { type Footer, readFooters } from "./footer.js";

/** What planning needs of a footer. */
export type Layout = Omit<Footer, "copy">;

const MOST_CHUNKS = 100_000;

/** A planner looks at a file once for each scan, and again for each run-time filter. */
const layouts = new LRUCache<string, Layout>({
  maxSize: MOST_CHUNKS,
  sizeCalculation: ({ rowGroups }) => 1 + sumOf(rowGroups, ({ chunks }) => chunks.length),
});

/** Only a lake's files have one: their names are never used again. */
function identityOf({ address, file }: ScanFile): string | undefined {
  return file.store === undefined || file.immutable ? JSON.stringify([address, file.bytes, file.etag]) : undefined;
}

export async function readLayouts(files: readonly ScanFile[], workspace: Workspace): Promise<Layout[]> {
  const found = new Map(files.map((file) => [file, layouts.get(identityOf(file) ?? "")]));
  const unknown = files.filter((file) => !found.get(file));
  const footers = await readFooters(unknown, workspace);
  await Promise.all(footers.map(({ copy }) => rm(copy.path)));
  for (const [at, { copy: _, ...layout }] of footers.entries()) {
    const file = assertDefined(unknown[at]);
    const identity = identityOf(file);
    found.set(file, layout);
    if (identity) layouts.set(identity, layout);
  }
  return files.map((file) => assertDefined(found.get(file)));
}
