import type { IncomingMessage, ServerResponse } from "node:http";
import { z } from "zod";
import { UsageError } from "../base/errors.js";
import { formatSize, MB } from "../base/sizes.js";

const LARGEST_BODY = 1 * MB;

export interface HttpCall {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** The path's `*` parts, in order. */
  readonly captures: readonly [string, ...string[]];
  readonly query: URLSearchParams;
  /** Fires when the browser stops waiting. */
  readonly signal: AbortSignal;
}

/** By method and path, such as `GET /api/runs/*`. What a handler returns is sent as JSON, unless it has replied. */
export type Routes = Readonly<Record<string, (call: HttpCall) => unknown>>;

export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** The request's body, in chunks, up to a limit. */
export async function* bodyOf(request: IncomingMessage, limit: number): AsyncGenerator<Buffer> {
  const tooLarge = new HttpError(413, `at most ${formatSize(limit)} can be sent`);
  if (Number(request.headers["content-length"]) > limit) throw tooLarge;
  let bytes = 0;
  for await (const chunk of request) {
    bytes += chunk.length;
    if (bytes > limit) throw tooLarge;
    yield chunk;
  }
}

export async function readJson<T>({ request }: HttpCall, schema: z.ZodType<T>): Promise<T> {
  const chunks: Buffer[] = [];
  for await (const chunk of bodyOf(request, LARGEST_BODY)) chunks.push(chunk);
  try {
    return schema.parse(JSON.parse(Buffer.concat(chunks).toString()));
  } catch (error) {
    throw new UsageError(error instanceof z.ZodError ? z.prettifyError(error) : "the request is not JSON");
  }
}

export function countIn(query: URLSearchParams, name: string): number {
  const text = query.get(name) ?? "0";
  if (!/^\d{1,15}$/.test(text)) throw new UsageError(`${name} must be a whole number`);
  return Number(text);
}

export function send(response: ServerResponse, type: string, body: string | Buffer, status = 200): void {
  response.writeHead(status, { "Content-Type": type }).end(body);
}

export function offerDownload(response: ServerResponse, name: string): void {
  response.setHeader("Content-Type", "application/octet-stream");
  response.setHeader("Content-Disposition", `attachment; filename="${name.replace(/[^\w.-]/g, "_")}"`);
}
