import { basename, dirname, resolve, sep } from "node:path";
import { JobError } from "../base/errors.js";
import { withoutManifests } from "./manifests.js";
import { requireNoTableAmong, TableRoots } from "./other-tables.js";
import type { ObjectInfo, Storage } from "./storage.js";
import { absolute, type FileRef, isS3, type Stores, splitS3 } from "./stores.js";

/** One version of an input file. An append remembers these, to be idempotent. */
export interface SourceVersion {
  readonly address: string;
  readonly version: string;
  /** Milliseconds since 1970. Orders the versions of one address. */
  readonly modified: number;
}

export interface InputFile extends SourceVersion {
  readonly file: FileRef;
}

const WILDCARD = /[*?[{]/;
/** Checksums, and what DynamoDB, RDS, Athena and CloudTrail write about their files. */
const EXPORT_RECORDS =
  /\.(md5|sha1|sha256|sha512|crc|checksum|(csv|txt)\.metadata)$|(^|\/)((md5|sha\d+)sums(\.txt)?|manifest-(summary|files)\.json|export_(tables_)?info_[^/]*\.json)$|(^|\/)CloudTrail-Digest\//i;

/** The file at a path, the files under it or, if nothing has that very name, those that it matches as a glob. */
export async function findInputs(stores: Stores, path: string): Promise<InputFile[]> {
  const { store, key } = locate(path);
  const storage = await stores.at(store);
  const isPrefix = key === "" || key.endsWith("/");
  const single = isPrefix ? undefined : await storage.stat(key);
  if (single) {
    await tableRootsIn(stores).requireNoneAbove([storage.address(key)]);
    return [describe(single, store, storage)];
  }

  const prefix = isPrefix ? key : `${key}/`;
  const objects = await storage.list(prefix);
  if (objects.length === 0 && WILDCARD.test(path)) return matchGlob(stores, absolute(path));
  const data = await dataAmong(objects, prefix, isData, storage, stores);
  if (data.length > 0) return data.map((object) => describe(object, store, storage));
  throw new JobError(
    `${storage.address(key)} ${objects.length > 0 ? "holds no data files" : "does not exist or is empty"}`,
  );
}

/** A folder that matches gives the files under it. On this machine, keys start at the first name with a wildcard. */
async function matchGlob(stores: Stores, glob: string): Promise<InputFile[]> {
  const { default: picomatch } = await import("picomatch");
  const base = glob.slice(0, glob.lastIndexOf(isS3(glob) ? "/" : sep, glob.search(WILDCARD)) + 1);
  const { store, key: prefix } = isS3(glob) ? locate(base) : { store: base, key: "" };
  // Brackets and bars are common in names, and mean nothing in a shell's patterns.
  const pattern = glob.slice(base.length).replaceAll(sep, "/").replace(/\/$/, "").replace(/[()|]/g, "\\$&");
  const matches = picomatch([pattern, `${pattern}/**`], { nonegate: true, posix: true });
  const storage = await stores.at(store);
  const isWanted = (name: string): boolean => isData(name) && matches(name);
  const found = await dataAmong(await storage.list(prefix), prefix, isWanted, storage, stores);
  if (found.length === 0) throw new JobError(`${glob} does not exist, and matches no files`);
  return found.map((object) => describe(object, store, storage));
}

async function dataAmong(
  listed: readonly ObjectInfo[],
  prefix: string,
  isWanted: (relativeKey: string) => boolean,
  storage: Storage,
  stores: Stores,
): Promise<ObjectInfo[]> {
  const wanted = listed.filter(({ key }) => isWanted(key.slice(prefix.length)));
  const keys = wanted.map(({ key }) => key);
  requireNoTableAmong(
    listed.map(({ key }) => key),
    keys,
    storage,
  );
  await tableRootsIn(stores).requireNoneAbove(
    keys.map((key) => storage.address(key)),
    storage.address(prefix),
  );
  return withoutManifests(wanted, listed, storage);
}

const tableRoots = new WeakMap<Stores, TableRoots>();

function tableRootsIn(stores: Stores): TableRoots {
  const roots =
    tableRoots.get(stores) ??
    new TableRoots(async (folder) => {
      const { store, key } = isS3(folder) ? locate(folder) : { store: folder, key: "" };
      return { storage: await stores.at(store), prefix: key };
    });
  tableRoots.set(stores, roots);
  return roots;
}

function describe({ key, bytes, etag, modified }: ObjectInfo, store: string, storage: Storage): InputFile {
  return { address: storage.address(key), version: etag, modified, file: { store, key, bytes, etag } };
}

/** On S3, consoles and Hadoop mark a folder with an empty object. */
function isData(relativeKey: string): boolean {
  return !isBookkeeping(relativeKey) && !/(^|\/|_\$folder\$)$/.test(relativeKey);
}

function locate(path: string): { store: string; key: string } {
  if (!isS3(path)) return { store: dirname(resolve(path)), key: basename(resolve(path)) };
  const { bucket, key } = splitS3(path);
  return { store: `s3://${bucket}`, key };
}

/**
 * Hive's rule for hidden files, which covers `_SUCCESS`, `.DS_Store` and `__MACOSX`, plus what Windows and
 * exports leave. A partition folder may still start with `_`.
 */
export function isBookkeeping(relativeKey: string): boolean {
  if (EXPORT_RECORDS.test(relativeKey)) return true;
  return relativeKey.split("/").some((name) => /^(\.(?!\.?$)|_[^=]*$|~\$|(Thumbs\.db|desktop\.ini)$)/.test(name));
}
