import { basename, dirname, resolve, sep } from "node:path";
import { JobError } from "../base/errors.js";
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

/** The file at a path, the files under it or, if nothing has that very name, those that it matches as a glob. */
export async function findInputs(stores: Stores, path: string): Promise<InputFile[]> {
  const { store, key } = locate(path);
  const storage = await stores.at(store);
  const isPrefix = key === "" || key.endsWith("/");
  const single = isPrefix ? undefined : await storage.stat(key);
  if (single) return [describe(single, store, storage)];

  const prefix = isPrefix ? key : `${key}/`;
  const objects = await storage.list(prefix);
  if (objects.length === 0 && WILDCARD.test(path)) return matchGlob(stores, absolute(path));
  const data = objects.filter((object) => isData(object.key.slice(prefix.length)));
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
  const found = (await storage.list(prefix)).filter(({ key }) => {
    const name = key.slice(prefix.length);
    return isData(name) && matches(name);
  });
  if (found.length === 0) throw new JobError(`${glob} does not exist, and matches no files`);
  return found.map((object) => describe(object, store, storage));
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
 * Hive's rule for hidden files, which covers `_SUCCESS`, `.DS_Store` and `__MACOSX`, plus what Windows leaves. A
 * partition folder may still start with `_`.
 */
export function isBookkeeping(relativeKey: string): boolean {
  return relativeKey.split("/").some((name) => /^(\.(?!\.?$)|_[^=]*$|~\$|(Thumbs\.db|desktop\.ini)$)/.test(name));
}
