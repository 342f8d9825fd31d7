import { addressesIn } from "./loaded-sources.js";
import type { Pending, StoredManifest, Superseded } from "./stored-manifest.js";

/** The table as it was before a commit that cannot be finished, if that can be told. */
export function fallbackFor(
  broken: StoredManifest,
  { publish, retire }: Pending,
  previous: StoredManifest | Superseded | undefined,
): StoredManifest | undefined {
  if (!previous) return { ...broken, files: [], sources: [], commit: { version: 0 }, dropped: true };
  if (!("superseded" in previous)) return previous;

  // Format version 1 emptied the previous manifest at once. A commit that only added files can be undone without it.
  if (retire.length > 0) return undefined;
  const added = new Set(publish.map((file) => file.key));
  const unloaded = addressesIn(broken.files.filter((file) => added.has(file.key)));
  return {
    ...broken,
    files: broken.files.filter((file) => !added.has(file.key)),
    sources: broken.sources.filter(({ address }) => !unloaded.has(address)),
  };
}
