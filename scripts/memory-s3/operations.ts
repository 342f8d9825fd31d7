import { type Bucket, type Conditions, type Content, contentOf, Refusal } from "./bucket.js";
import { LISTINGS, type Listing } from "./listings.js";
import type { Reply, Request } from "./request.js";
import { elementsIn, xml } from "./xml.js";

const MOST_DELETES = 1000;
const MOST_PARTS = 10_000;
const MOST_KEY_BYTES = 1024;

function conditionsOf({ headers }: Request): Conditions {
  return { ifMatch: headers["if-match"], ifNoneMatch: headers["if-none-match"] };
}

function uploaded({ headers, body }: Request): Content {
  // Copies, and bodies in signed chunks, would otherwise be stored wrongly.
  if (headers["x-amz-copy-source"] || headers["x-amz-decoded-content-length"]) throw new Refusal(501, "NotImplemented");
  const content = contentOf(body);
  const digest = Buffer.from(content.etag.slice(1, -1), "hex").toString("base64");
  if ((headers["content-md5"] ?? digest) !== digest) throw new Refusal(400, "BadDigest");
  return content;
}

function read(bucket: Bucket, { key, query, headers }: Request): Reply {
  const { id, body, etag, modified } = bucket.get(key, query.versionId);
  if ((headers["if-match"] ?? etag) !== etag) throw new Refusal(412, "PreconditionFailed");
  const described = { etag, "last-modified": modified.toUTCString(), "x-amz-version-id": id };
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(headers.range ?? "") ?? [];
  if (!first && !last) return { headers: described, body };
  const start = first ? Number(first) : Math.max(0, body.length - Number(last));
  const end = first && last ? Math.min(body.length, Number(last) + 1) : body.length;
  if (start >= end) throw new Refusal(416, "InvalidRange");
  const range = { "content-range": `bytes ${start}-${end - 1}/${body.length}` };
  return { status: 206, headers: { ...described, ...range }, body: body.subarray(start, end) };
}

const OPERATIONS: Readonly<Record<string, Listing>> = {
  ...LISTINGS,
  GetObject: read,
  HeadObject: read,
  PutObject(bucket, request) {
    const content = uploaded(request);
    const { id } = bucket.put(request.key, content, conditionsOf(request));
    return { headers: { etag: content.etag, "x-amz-version-id": id } };
  },
  DeleteObject(bucket, { key, query }) {
    bucket.delete(key, query.versionId);
    return { status: 204 };
  },
  DeleteObjects(bucket, { body }) {
    const objects = elementsIn(body, "Object");
    if (objects.length === 0 || objects.length > MOST_DELETES) throw new Refusal(400, "MalformedXML");
    for (const { Key = "", VersionId } of objects) bucket.delete(Key, VersionId);
    return { body: xml("DeleteResult", {}) };
  },
  CreateMultipartUpload(bucket, { key }) {
    return { body: xml("InitiateMultipartUploadResult", { Key: key, UploadId: bucket.beginUpload(key) }) };
  },
  UploadPart(bucket, request) {
    const number = Number(request.query.partNumber);
    if (!(number >= 1 && number <= MOST_PARTS)) throw new Refusal(400, "InvalidArgument");
    const content = uploaded(request);
    bucket.upload(request.key, request.query.uploadId ?? "").parts.set(number, content);
    return { headers: { etag: content.etag } };
  },
  CompleteMultipartUpload(bucket, request) {
    const { key, query, body } = request;
    const parts = elementsIn(body, "Part").map((part) => ({ number: Number(part.PartNumber), etag: part.ETag ?? "" }));
    const { id, content } = bucket.complete(key, query.uploadId ?? "", parts, conditionsOf(request));
    const result = xml("CompleteMultipartUploadResult", { Key: key, ETag: content?.etag });
    return { headers: { "x-amz-version-id": id }, body: result };
  },
  AbortMultipartUpload(bucket, { key, query: { uploadId = "" } }) {
    bucket.upload(key, uploadId);
    bucket.uploads.delete(uploadId);
    return { status: 204 };
  },
};

export function errorReply(status: number, code: string): Reply {
  return { status, body: xml("Error", { Code: code, Message: code }) };
}

/** Carries a request out. */
export function perform(bucket: Bucket | undefined, request: Request, pageSize: number): Reply {
  const operation = OPERATIONS[request.operation];
  if (!operation) return errorReply(501, "NotImplemented");
  if (!bucket) return errorReply(404, "NoSuchBucket");
  if (Buffer.byteLength(request.key) > MOST_KEY_BYTES) return errorReply(400, "KeyTooLongError");
  try {
    return operation(bucket, request, pageSize);
  } catch (error) {
    if (error instanceof Refusal) return errorReply(error.status, error.code);
    throw error;
  }
}
