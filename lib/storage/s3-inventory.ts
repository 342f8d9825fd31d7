import { ListMultipartUploadsCommand, ListObjectVersionsCommand, ListPartsCommand } from "@aws-sdk/client-s3";
import pMap from "p-map";
import { assertDefined, groupBy, sumOf } from "../base/collections.js";
import { unlessMissing } from "./aws-errors.js";
import { s3Client } from "./s3-client.js";
import { type Holding, SMALL_REQUESTS_AT_ONCE } from "./storage.js";

interface Place {
  readonly Bucket: string;
  readonly Prefix: string;
}

/** Every version, delete marker and open upload under a prefix, by its whole key. */
export async function inventoryOf(place: Place): Promise<Holding[]> {
  return (await Promise.all([versions(place), uploads(place)])).flat();
}

async function versions(place: Place): Promise<Holding[]> {
  const found = [];
  let KeyMarker: string | undefined;
  let VersionIdMarker: string | undefined;
  do {
    const page = await s3Client().send(new ListObjectVersionsCommand({ ...place, KeyMarker, VersionIdMarker }));
    found.push(
      ...(page.Versions ?? []),
      ...(page.DeleteMarkers ?? []).map((marker) => ({ ...marker, Size: undefined })),
    );
    [KeyMarker, VersionIdMarker] = page.IsTruncated ? [page.NextKeyMarker, page.NextVersionIdMarker] : [];
  } while (KeyMarker !== undefined);

  return [...groupBy(found, ({ Key }) => assertDefined(Key))].flatMap(([key, history]) => {
    const latest = assertDefined(history.find(({ IsLatest }) => IsLatest));
    const since = assertDefined(latest.LastModified).getTime();
    return history.map((version): Holding => {
      const { VersionId: id, Size: bytes } = version;
      if (bytes === undefined) return { key, id, since, bytes: 0, state: "marker" };
      const hidden = latest.Size === undefined ? "retired" : "overwritten";
      return { key, id, since, bytes, state: version === latest ? "current" : hidden };
    });
  });
}

async function uploads(place: Place): Promise<Holding[]> {
  const found = [];
  let KeyMarker: string | undefined;
  let UploadIdMarker: string | undefined;
  do {
    const page = await s3Client().send(new ListMultipartUploadsCommand({ ...place, KeyMarker, UploadIdMarker }));
    found.push(...(page.Uploads ?? []));
    [KeyMarker, UploadIdMarker] = page.IsTruncated ? [page.NextKeyMarker, page.NextUploadIdMarker] : [];
  } while (KeyMarker !== undefined);

  return pMap(
    found,
    async ({ Key, UploadId, Initiated }): Promise<Holding> => ({
      key: assertDefined(Key),
      id: UploadId,
      state: "staged",
      since: assertDefined(Initiated).getTime(),
      bytes: (await unlessMissing(uploadedBytes(place.Bucket, Key, UploadId))) ?? 0,
    }),
    { concurrency: SMALL_REQUESTS_AT_ONCE },
  );
}

/** Not with the SDK's paginator, which never ends: even the last page has a marker. */
async function uploadedBytes(Bucket: string, Key?: string, UploadId?: string): Promise<number> {
  let bytes = 0;
  let PartNumberMarker: string | undefined;
  do {
    const page = await s3Client().send(new ListPartsCommand({ Bucket, Key, UploadId, PartNumberMarker }));
    bytes += sumOf(page.Parts ?? [], (part) => part.Size ?? 0);
    PartNumberMarker = page.IsTruncated ? page.NextPartNumberMarker : undefined;
  } while (PartNumberMarker !== undefined);
  return bytes;
}
