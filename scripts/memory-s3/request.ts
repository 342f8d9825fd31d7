import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import { buffer } from "node:stream/consumers";

export interface Request {
  /** As the API names it: `GetObject`. */
  readonly operation: string;
  /** The access key that signed it. */
  readonly client: string;
  readonly bucket: string;
  readonly key: string;
  readonly query: Readonly<Record<string, string | undefined>>;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
}

export interface Reply {
  /** @default 200 */
  readonly status?: number;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: Buffer;
}

/** By the method, what it is aimed at, and the parameter that selects it. */
const OPERATIONS: Readonly<Record<string, string>> = {
  "GET bucket list-type": "ListObjectsV2",
  "GET bucket versions": "ListObjectVersions",
  "GET bucket uploads": "ListMultipartUploads",
  "POST bucket delete": "DeleteObjects",
  "GET object": "GetObject",
  "HEAD object": "HeadObject",
  "PUT object": "PutObject",
  "DELETE object": "DeleteObject",
  "POST object uploads": "CreateMultipartUpload",
  "PUT object uploadId": "UploadPart",
  "GET object uploadId": "ListParts",
  "POST object uploadId": "CompleteMultipartUpload",
  "DELETE object uploadId": "AbortMultipartUpload",
};

export async function readRequest(message: IncomingMessage): Promise<Request> {
  const { method, headers, url = "" } = message;
  const [, bucket = "", key = "", search = ""] = /^\/([^/?]*)\/?([^?]*)(.*)$/.exec(url) ?? [];
  const query = Object.fromEntries(new URLSearchParams(search));
  const aim = `${method} ${key === "" ? "bucket" : "object"}`;
  const selected = Object.keys(query).flatMap((name) => OPERATIONS[`${aim} ${name}`] ?? []);
  return {
    operation: selected[0] ?? OPERATIONS[aim] ?? aim,
    client: /Credential=([^/]*)/.exec(headers.authorization ?? "")?.[1] ?? "",
    bucket,
    key: decodeURIComponent(key),
    query,
    headers,
    body: await buffer(message),
  };
}
