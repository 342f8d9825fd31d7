import { createHash } from "node:crypto";
import { open, readFile, stat } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import * as S3 from "@aws-sdk/client-s3";
import pMap from "p-map";
import { assertDefined, indexes, pack } from "../base/collections.js";
import { JobError, TransientError } from "../base/errors.js";
import { PART_BYTES } from "../base/transfer-sizes.js";
import { awsFault, nameOf, statusOf, unlessMissing } from "./aws-errors.js";
import { s3Client } from "./s3-client.js";
import { download } from "./s3-download.js";
import { inventoryOf } from "./s3-inventory.js";
import {
  ChangedObjectError,
  type Holding,
  MissingObjectError,
  type ObjectInfo,
  type ReadOptions,
  SMALL_REQUESTS_AT_ONCE,
  type StagedFile,
  type Storage,
  type Traffic,
} from "./storage.js";

const PARTS_AT_ONCE = 4;
const CONFLICT_TRIES = 8;
const KEYS_PER_REQUEST = 1000;

/** Storage under a prefix of a bucket. A staged file is a multipart upload left open at its final key. */
export class S3Storage implements Storage {
  private readonly client: S3.S3Client = s3Client();

  constructor(
    private readonly bucket: string,
    private readonly root: string,
    private readonly traffic: Traffic,
  ) {}

  address(key: string): string {
    return `s3://${this.bucket}/${this.root}${key}`;
  }

  async stat(key: string): Promise<ObjectInfo | undefined> {
    const head = await this.head(key);
    return head && describe(key, head.ContentLength, head);
  }

  async list(prefix: string): Promise<ObjectInfo[]> {
    const found: ObjectInfo[] = [];
    for await (const page of this.pages(prefix, {})) {
      for (const item of page.Contents ?? []) {
        const key = assertDefined(item.Key).slice(this.root.length);
        // The console makes folders as empty objects whose keys end in a slash.
        if (!key.endsWith("/")) found.push(describe(key, item.Size, item));
      }
    }
    return found;
  }

  async children(prefix: string, limit = Number.POSITIVE_INFINITY): Promise<string[]> {
    const names: string[] = [];
    for await (const page of this.pages(prefix, { Delimiter: "/", MaxKeys: Math.min(limit, KEYS_PER_REQUEST) })) {
      const keys = [...(page.Contents ?? []).map((o) => o.Key), ...(page.CommonPrefixes ?? []).map((p) => p.Prefix)];
      names.push(
        ...keys
          .map((key) =>
            assertDefined(key)
              .slice((this.root + prefix).length)
              .replace(/\/$/, ""),
          )
          .filter(Boolean),
      );
      if (names.length >= limit) break;
    }
    return names.sort().slice(0, limit);
  }

  async read(key: string, options: ReadOptions = {}): Promise<Buffer> {
    if (options.range && options.range.start === options.range.end) return Buffer.alloc(0);
    try {
      return await download(this.at(key), options, this.traffic);
    } catch (error) {
      if (statusOf(error) === 412) throw new ChangedObjectError(this.address(key));
      if (statusOf(error) === 404 && nameOf(error) !== "NoSuchBucket") throw new MissingObjectError(this.address(key));
      throw this.fault("read", key, error);
    }
  }

  async link(): Promise<boolean> {
    return false;
  }

  async put(key: string, body: string | Buffer): Promise<void> {
    await this.write(key, () => this.client.send(new S3.PutObjectCommand({ ...this.at(key), ...this.body(body) })));
  }

  async create(key: string, body: string): Promise<boolean> {
    for (let tries = 1; ; tries++) {
      this.traffic.puts++;
      try {
        await this.client.send(new S3.PutObjectCommand({ ...this.at(key), ...this.body(body), IfNoneMatch: "*" }));
        return true;
      } catch (error) {
        // If a write succeeded but its reply was lost, the retry (ours or the SDK's) is refused by that same write.
        if (statusOf(error) === 412)
          return (tries > 1 || wasRetried(error)) && (await this.read(key)).equals(Buffer.from(body));
        // 409 means that two writes raced, and not that the key is taken, so try again.
        if (statusOf(error) !== 409 || tries === CONFLICT_TRIES) throw this.fault("write", key, error);
        await sleep(Math.random() * 50 * tries);
      }
    }
  }

  async putFile(key: string, path: string): Promise<void> {
    if ((await stat(path)).size <= PART_BYTES) await this.put(key, await readFile(path));
    else await this.publish(await this.stage(key, path));
  }

  async removeAll(prefix: string): Promise<void> {
    await this.delete(await this.list(prefix));
  }

  async stage(key: string, path: string): Promise<StagedFile> {
    const { UploadId } = await this.write(key, () =>
      this.client.send(new S3.CreateMultipartUploadCommand(this.at(key))),
    );
    const file = await open(path);
    try {
      const { size } = await file.stat();
      const uploadPart = async (index: number): Promise<string> => {
        const part = Buffer.allocUnsafe(Math.min(PART_BYTES, size - index * PART_BYTES));
        const { bytesRead } = await file.read(part, 0, part.length, index * PART_BYTES);
        if (bytesRead < part.length) throw new JobError(`${path} changed while it was being uploaded`);
        const request = { ...this.at(key), ...this.body(part), UploadId, PartNumber: index + 1 };
        return assertDefined((await this.write(key, () => this.client.send(new S3.UploadPartCommand(request)))).ETag);
      };
      const parts = await pMap(indexes(Math.max(1, Math.ceil(size / PART_BYTES))), uploadPart, {
        concurrency: PARTS_AT_ONCE,
      });
      return { key, upload: { id: assertDefined(UploadId), parts } };
    } finally {
      await file.close();
    }
  }

  async isStaged(file: StagedFile): Promise<boolean> {
    const command = new S3.ListPartsCommand({ ...this.atUpload(file), MaxParts: 1 });
    return (await this.write(file.key, () => unlessMissing(this.client.send(command)))) !== undefined;
  }

  async publish(file: StagedFile): Promise<string | undefined> {
    const Parts = assertDefined(file.upload).parts.map((ETag, index) => ({ ETag, PartNumber: index + 1 }));
    const command = new S3.CompleteMultipartUploadCommand({ ...this.atUpload(file), MultipartUpload: { Parts } });
    // An upload that is gone may have been completed by somebody else.
    const object =
      (await this.write(file.key, () => unlessMissing(this.client.send(command)))) ?? (await this.head(file.key));
    if (!object) throw new MissingObjectError(this.address(file.key));
    return object.VersionId;
  }

  async discard(file: StagedFile): Promise<void> {
    const command = new S3.AbortMultipartUploadCommand(this.atUpload(file));
    await this.write(file.key, () => unlessMissing(this.client.send(command)));
  }

  async retire(key: string): Promise<void> {
    await this.write(key, () => this.client.send(new S3.DeleteObjectCommand(this.at(key))));
  }

  async inventory(prefix: string): Promise<Holding[]> {
    const found = await inventoryOf({ Bucket: this.bucket, Prefix: this.root + prefix }).catch((error) => {
      throw awsFault(`list the versions and uploads in ${this.address(prefix)}`, error);
    });
    return found.map((holding) => ({ ...holding, key: holding.key.slice(this.root.length) }));
  }

  async purge(holdings: readonly Holding[]): Promise<void> {
    const uploads = holdings.filter(({ state }) => state === "staged");
    await pMap(uploads, ({ key, id }) => this.discard({ key, upload: { id: assertDefined(id), parts: [] } }), {
      concurrency: SMALL_REQUESTS_AT_ONCE,
    });
    await this.delete(holdings.filter(({ state }) => state !== "staged" && state !== "marker"));
    // Delete markers go last: removing one makes the version under it visible again.
    await this.delete(holdings.filter(({ state }) => state === "marker"));
  }

  private async delete(objects: readonly Pick<Holding, "key" | "id">[]): Promise<void> {
    for (const batch of pack(objects, KEYS_PER_REQUEST, () => 1)) {
      const Delete = { Objects: batch.map(({ key, id }) => ({ Key: this.root + key, VersionId: id })), Quiet: true };
      const command = new S3.DeleteObjectsCommand({ Bucket: this.bucket, Delete });
      const [refusal] = (await this.write(assertDefined(batch[0]).key, () => this.client.send(command))).Errors ?? [];
      if (refusal) throw new TransientError(`Could not delete s3://${this.bucket}/${refusal.Key}: ${refusal.Message}`);
    }
  }

  private at(key: string): { Bucket: string; Key: string } {
    return { Bucket: this.bucket, Key: this.root + key };
  }

  private atUpload(file: StagedFile): { Bucket: string; Key: string; UploadId: string } {
    return { ...this.at(file.key), UploadId: assertDefined(file.upload).id };
  }

  private body(body: string | Buffer): { Body: string | Buffer; ContentMD5: string } {
    this.traffic.bytesWritten += Buffer.byteLength(body);
    return { Body: body, ContentMD5: createHash("md5").update(body).digest("base64") };
  }

  private head(key: string): Promise<S3.HeadObjectCommandOutput | undefined> {
    this.traffic.gets++;
    return unlessMissing(this.client.send(new S3.HeadObjectCommand(this.at(key)))).catch((error) => {
      throw this.fault("read", key, error);
    });
  }

  private async *pages(
    prefix: string,
    options: Partial<S3.ListObjectsV2Request>,
  ): AsyncGenerator<S3.ListObjectsV2CommandOutput> {
    const request = { ...options, Bucket: this.bucket, Prefix: this.root + prefix };
    try {
      for await (const page of S3.paginateListObjectsV2({ client: this.client, pageSize: options.MaxKeys }, request)) {
        this.traffic.puts++;
        yield page;
      }
    } catch (error) {
      throw this.fault("list", prefix, error);
    }
  }

  private write<T>(key: string, request: () => Promise<T>): Promise<T> {
    this.traffic.puts++;
    return request().catch((error) => {
      throw this.fault("write", key, error);
    });
  }

  private fault(verb: string, key: string, error: unknown): Error {
    if (statusOf(error) !== 403) return awsFault(`${verb} ${this.address(key)}`, error);
    const [does, grant] = verb === "write" ? ["writes", "grantWrite"] : ["reads", "grantRead"];
    return new JobError(
      `Could not ${verb} ${this.address(key)}: access denied. A stack ${does} only its own lake, ` +
        `unless the bucket is granted to it: see ${grant} in docs/deploying.md`,
      { cause: error },
    );
  }
}

function describe(key: string, bytes: number | undefined, object: { ETag?: string; LastModified?: Date }): ObjectInfo {
  return {
    key,
    bytes: assertDefined(bytes),
    etag: assertDefined(object.ETag),
    modified: assertDefined(object.LastModified).getTime(),
  };
}

function wasRetried(error: unknown): boolean {
  return ((error as S3.S3ServiceException).$metadata.attempts ?? 1) > 1;
}
