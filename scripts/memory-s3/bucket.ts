import { createHash, randomUUID } from "node:crypto";

const LEAST_PART_BYTES = 5 * 1024 * 1024;

/** An error reply, as S3 names it. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
  ) {
    super(code);
  }
}

export interface Content {
  readonly body: Buffer;
  readonly etag: string;
}

/** Without content it is a delete marker. */
export interface Version {
  readonly id: string;
  readonly modified: Date;
  readonly content?: Content;
}

export interface Upload {
  readonly key: string;
  readonly initiated: Date;
  readonly parts: Map<number, Content>;
}

export interface Conditions {
  readonly ifMatch?: string;
  readonly ifNoneMatch?: string;
}

function md5(bytes: Buffer): Buffer {
  return createHash("md5").update(bytes).digest();
}

export function contentOf(body: Buffer): Content {
  return { body, etag: `"${md5(body).toString("hex")}"` };
}

/** A bucket with versioning on. Every method is atomic, as S3's requests are. */
export class Bucket {
  /** Each key's versions, newest first. */
  readonly objects = new Map<string, readonly Version[]>();
  readonly uploads = new Map<string, Upload>();

  /** In S3's order, which is that of the bytes. */
  keys(prefix = ""): string[] {
    const keys = [...this.objects.keys()].filter((key) => key.startsWith(prefix));
    return keys.sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
  }

  versions(key: string): readonly Version[] {
    return this.objects.get(key) ?? [];
  }

  get(key: string, versionId?: string): Version & Content {
    const version = this.versions(key).find(({ id }) => id === (versionId ?? id));
    if (version?.content) return { ...version, ...version.content };
    if (versionId === undefined) throw new Refusal(404, "NoSuchKey");
    throw version ? new Refusal(405, "MethodNotAllowed") : new Refusal(404, "NoSuchVersion");
  }

  put(key: string, content: Content | undefined, { ifMatch, ifNoneMatch }: Conditions = {}): Version {
    const taken = ifNoneMatch !== undefined && this.versions(key)[0]?.content;
    if (taken || (ifMatch !== undefined && this.get(key).etag !== ifMatch))
      throw new Refusal(412, "PreconditionFailed");
    const version = { id: randomUUID(), modified: new Date(), content };
    this.objects.set(key, [version, ...this.versions(key)]);
    return version;
  }

  /** Without a version id, it only adds a marker. Deleting the newest version uncovers the one before. */
  delete(key: string, versionId?: string): void {
    if (versionId === undefined) return void this.put(key, undefined);
    const left = this.versions(key).filter(({ id }) => id !== versionId);
    if (left.length > 0) this.objects.set(key, left);
    else this.objects.delete(key);
  }

  beginUpload(key: string): string {
    const id = randomUUID();
    this.uploads.set(id, { key, initiated: new Date(), parts: new Map() });
    return id;
  }

  upload(key: string, id: string): Upload {
    const upload = this.uploads.get(id);
    if (upload?.key !== key) throw new Refusal(404, "NoSuchUpload");
    return upload;
  }

  complete(key: string, id: string, named: readonly { number: number; etag: string }[], when: Conditions): Version {
    const { parts } = this.upload(key, id);
    if (named.length === 0) throw new Refusal(400, "MalformedXML");
    const bodies = named.map(({ number, etag }, index) => {
      const part = parts.get(number);
      if (part?.etag !== etag) throw new Refusal(400, "InvalidPart");
      if (number <= (named[index - 1]?.number ?? 0)) throw new Refusal(400, "InvalidPartOrder");
      if (index < named.length - 1 && part.body.length < LEAST_PART_BYTES) throw new Refusal(400, "EntityTooSmall");
      return part.body;
    });
    const digests = Buffer.concat(named.map(({ etag }) => Buffer.from(etag.slice(1, -1), "hex")));
    const etag = `"${md5(digests).toString("hex")}-${named.length}"`;
    const version = this.put(key, { body: Buffer.concat(bodies), etag }, when);
    this.uploads.delete(id);
    return version;
  }
}
