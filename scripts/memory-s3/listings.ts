import type { Bucket } from "./bucket.js";
import type { Reply, Request } from "./request.js";
import { xml } from "./xml.js";

/** Each takes the most entries that a page may have. */
export type Listing = (bucket: Bucket, request: Request, pageSize: number) => Reply;

function page<T>(items: readonly T[], pageSize: number, asked: string | undefined): { shown: T[]; last?: T } {
  const shown = items.slice(0, Math.min(pageSize, Number(asked ?? pageSize)));
  return { shown, last: shown.length < items.length ? shown.at(-1) : undefined };
}

function follows(key: string, marker = ""): boolean {
  return Buffer.compare(Buffer.from(key), Buffer.from(marker)) > 0;
}

/** The entries of a listing that come after the one with this key and id. */
function after<T extends { Key: string }>(entries: T[], key: string | undefined, isMarked: (entry: T) => boolean): T[] {
  const marked = entries.findIndex(isMarked);
  return marked < 0 ? entries.filter(({ Key }) => follows(Key, key)) : entries.slice(marked + 1);
}

const ListObjectsV2: Listing = (bucket, { query }, pageSize) => {
  const { prefix = "", delimiter } = query;
  const folderOf = (key: string): string => (delimiter ? key.slice(0, key.indexOf(delimiter, prefix.length) + 1) : "");
  const present = bucket.keys(prefix).filter((key) => bucket.versions(key)[0]?.content);
  const from = Buffer.from(query["continuation-token"] ?? "", "base64url").toString() || query["start-after"];
  const names = [...new Set(present.map((key) => folderOf(key) || key))].filter((name) => follows(name, from));
  const { shown, last } = page(names, pageSize, query["max-keys"]);
  const described = (Key: string) => {
    const { body, etag, modified } = bucket.get(Key);
    return { Key, Size: body.length, ETag: etag, LastModified: modified };
  };
  return {
    body: xml("ListBucketResult", {
      KeyCount: shown.length,
      IsTruncated: last !== undefined,
      NextContinuationToken: last && Buffer.from(last).toString("base64url"),
      Contents: shown.filter((name) => !folderOf(name)).map(described),
      CommonPrefixes: shown.filter(folderOf).map((Prefix) => ({ Prefix })),
    }),
  };
};

const ListObjectVersions: Listing = (bucket, { query }, pageSize) => {
  const all = bucket.keys(query.prefix).flatMap((Key) =>
    bucket.versions(Key).map(({ id, modified, content }, index) => ({
      Key,
      VersionId: id,
      IsLatest: index === 0,
      LastModified: modified,
      Size: content?.body.length,
    })),
  );
  const rest = after(all, query["key-marker"], ({ VersionId }) => VersionId === query["version-id-marker"]);
  const { shown, last } = page(rest, pageSize, query["max-keys"]);
  return {
    body: xml("ListVersionsResult", {
      IsTruncated: last !== undefined,
      NextKeyMarker: last?.Key,
      NextVersionIdMarker: last?.VersionId,
      Version: shown.filter(({ Size }) => Size !== undefined),
      DeleteMarker: shown.filter(({ Size }) => Size === undefined),
    }),
  };
};

const ListMultipartUploads: Listing = (bucket, { query }, pageSize) => {
  const all = [...bucket.uploads]
    .map(([UploadId, { key, initiated }]) => ({ Key: key, UploadId, Initiated: initiated }))
    .filter(({ Key }) => Key.startsWith(query.prefix ?? ""))
    .sort((a, b) => Buffer.compare(Buffer.from(a.Key), Buffer.from(b.Key)));
  const rest = after(all, query["key-marker"], ({ UploadId }) => UploadId === query["upload-id-marker"]);
  const { shown, last } = page(rest, pageSize, query["max-uploads"]);
  return {
    body: xml("ListMultipartUploadsResult", {
      IsTruncated: last !== undefined,
      NextKeyMarker: last?.Key,
      NextUploadIdMarker: last?.UploadId,
      Upload: shown,
    }),
  };
};

const ListParts: Listing = (bucket, { key, query }, pageSize) => {
  const rest = [...bucket.upload(key, query.uploadId ?? "").parts]
    .map(([PartNumber, { body, etag }]) => ({ PartNumber, ETag: etag, Size: body.length }))
    .filter(({ PartNumber }) => PartNumber > Number(query["part-number-marker"] ?? 0))
    .sort((a, b) => a.PartNumber - b.PartNumber);
  const { shown, last } = page(rest, pageSize, query["max-parts"]);
  // Unlike the other listings, this one has a marker even on its last page.
  const fields = { IsTruncated: last !== undefined, NextPartNumberMarker: shown.at(-1)?.PartNumber ?? 0, Part: shown };
  return { body: xml("ListPartsResult", fields) };
};

export const LISTINGS = { ListObjectsV2, ListObjectVersions, ListMultipartUploads, ListParts };
