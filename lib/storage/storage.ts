import { JobError } from "../base/errors.js";

/** For requests that carry a record or less, and so are bound by latency. */
export const SMALL_REQUESTS_AT_ONCE = 32;

/** From `start` up to, not including, `end`. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

export interface ObjectInfo {
  readonly key: string;
  readonly bytes: number;
  /** Changes whenever the content does. */
  readonly etag: string;
  /** Milliseconds since 1970. */
  readonly modified: number;
}

export interface ReadOptions {
  readonly range?: ByteRange;
  /** A buffer large enough for the range. The result may or may not use it. */
  readonly into?: Buffer;
  /** Fail if the object no longer has this tag. */
  readonly etag?: string;
  /** From `publish`. Reads the file even after it has been retired. */
  readonly versionId?: string;
}

/** A file that has been written in full, and that nobody sees until it is published. */
export interface StagedFile {
  readonly key: string;
  readonly upload?: { readonly id: string; readonly parts: readonly string[] };
}

/** Anything that takes up storage, visible or not. */
export interface Holding {
  readonly key: string;
  /** A version id or an upload id, which tells it from others with the same key. */
  readonly id?: string;
  /** `staged` includes unfinished writes. A `marker` is the delete marker that hides a `retired` version. */
  readonly state: "current" | "staged" | "retired" | "overwritten" | "marker";
  readonly bytes: number;
  /** Milliseconds since 1970. Its state has not changed after this. */
  readonly since: number;
}

/** A handler's use of storage. Requests are counted in S3's two price classes. */
export interface Traffic {
  gets: number;
  puts: number;
  bytesRead: number;
  bytesWritten: number;
}

/** Keys are separated by `/` on every system. A prefix is empty or ends in `/`. */
export interface Storage {
  /** `children` takes time for every name, whatever its limit. */
  readonly listsWhole?: boolean;
  /** The path or URL of a key, as users write it. */
  address(key: string): string;
  stat(key: string): Promise<ObjectInfo | undefined>;
  /** Everything under a prefix, at any depth, by ascending key. */
  list(prefix: string): Promise<ObjectInfo[]>;
  /** The names directly under a prefix, ascending: at most `limit` of them. */
  children(prefix: string, limit?: number): Promise<string[]>;
  /** Throws `MissingObjectError` if there is none. */
  read(key: string, options?: ReadOptions): Promise<Buffer>;
  /** Hard-links a published file to a local path. Returns false where that is not possible. */
  link(key: string, path: string): Promise<boolean>;
  put(key: string, body: string): Promise<void>;
  /** Put if absent: of any number of racing writers, one gets true. */
  create(key: string, body: string, options?: { readonly durable?: boolean }): Promise<boolean>;
  /** May consume the file. */
  putFile(key: string, path: string): Promise<void>;
  removeAll(prefix: string): Promise<void>;

  /** May consume the file. */
  stage(key: string, path: string): Promise<StagedFile>;
  isStaged(file: StagedFile): Promise<boolean>;
  /** Idempotent. Returns the version id, if the store has versions. Throws `MissingObjectError` if the file is gone. */
  publish(file: StagedFile): Promise<string | undefined>;
  discard(file: StagedFile): Promise<void>;
  /** Hides a published file, leaving it readable by its version id. Idempotent. */
  retire(key: string): Promise<void>;

  inventory(prefix: string): Promise<Holding[]>;
  /** Removes them permanently. Idempotent. */
  purge(holdings: readonly Holding[]): Promise<void>;
}

export class MissingObjectError extends JobError {
  constructor(address: string) {
    super(`${address} does not exist`);
  }
}

export class ChangedObjectError extends JobError {
  constructor(address: string) {
    super(`${address} changed while the run was reading it. Run the job again`);
  }
}

export function noTraffic(): Traffic {
  return { gets: 0, puts: 0, bytesRead: 0, bytesWritten: 0 };
}
