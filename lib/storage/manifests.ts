import { KB } from "../base/sizes.js";
import type { ObjectInfo, Storage } from "./storage.js";

/** As Redshift, Athena, S3 Inventory and AWS's cost reports name their lists of files. */
const MANIFEST = /manifest(\.(json|csv))?$|(^|\/)symlink\.txt$/i;
const HEAD_BYTES = 16 * KB;

/** Less the lists of an export's files. A ship has a manifest too, so a list must name another of the `listed` files. */
export async function withoutManifests(
  objects: readonly ObjectInfo[],
  listed: readonly ObjectInfo[],
  storage: Storage,
): Promise<ObjectInfo[]> {
  let names: Set<string> | undefined;
  const nameOf = (key: string): string => key.slice(key.lastIndexOf("/") + 1);
  const isManifest = async ({ key, bytes }: ObjectInfo): Promise<boolean> => {
    names ??= new Set(listed.filter((object) => !MANIFEST.test(object.key)).map((object) => nameOf(object.key)));
    const head = await storage.read(key, { range: { start: 0, end: Math.min(bytes, HEAD_BYTES) } });
    const paths = head.toString().match(/[^\s"',]+/g) ?? [];
    return paths.some((path) => /[/.]/.test(path) && names?.has(nameOf(path)));
  };
  const kept: ObjectInfo[] = [];
  for (const object of objects)
    if (!(MANIFEST.test(object.key) && object.bytes > 0 && (await isManifest(object)))) kept.push(object);
  return kept;
}
