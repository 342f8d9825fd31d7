import { basename, dirname, resolve } from "node:path";
import { JobError } from "../base/errors.js";
import type { ObjectInfo } from "./storage.js";
import { type FileRef, isS3, type Stores, splitS3 } from "./stores.js";

/** Which file, in which state: what an append remembers of its input. */
export interface SourceVersion {
  readonly address: string;
  readonly version: string;
  /** Milliseconds since 1970. Orders the versions of one address. */
  readonly modified: number;
}

export interface InputFile extends SourceVersion {
  readonly file: FileRef;
}

/** The file at a path, or the files under it, by ascending name. */
export async function findInputs(stores: Stores, path: string): Promise<InputFile[]> {
  const { store, key } = locate(path);
  const storage = await stores.at(store);
  const describe = (object: ObjectInfo): InputFile => ({
    address: storage.address(object.key),
    version: object.etag,
    modified: object.modified,
    file: { store, key: object.key, bytes: object.bytes, etag: object.etag },
  });

  const isPrefix = key === "" || key.endsWith("/");
  const single = isPrefix ? undefined : await storage.stat(key);
  if (single) return [describe(single)];

  const prefix = isPrefix ? key : `${key}/`;
  const objects = await storage.list(prefix);
  const data = objects.filter((object) => !isBookkeeping(object.key.slice(prefix.length)));
  if (data.length > 0) return data.map(describe);
  throw new JobError(
    `${storage.address(key)} ${objects.length > 0 ? "holds no data files" : "does not exist or is empty"}`,
  );
}

function locate(path: string): { store: string; key: string } {
  if (!isS3(path)) return { store: dirname(resolve(path)), key: basename(resolve(path)) };
  const { bucket, key } = splitS3(path);
  return { store: `s3://${bucket}`, key };
}

/** Hive's rule, which covers `_SUCCESS`, `.DS_Store` and `__MACOSX`. A partition folder may start with `_`. */
export function isBookkeeping(relativeKey: string): boolean {
  return relativeKey.split("/").some((name) => /^(\.(?!\.?$)|_[^=]*$)/.test(name));
}
