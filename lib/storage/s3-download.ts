import type { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { GetObjectCommand } from "@aws-sdk/client-s3";
import { messageOf } from "../base/errors.js";
import { Hedger, type Runner } from "./hedging.js";
import { s3Client } from "./s3-client.js";
import type { ReadOptions, Traffic } from "./storage.js";

/** The SDK retries a request only until its reply begins, so a broken body is retried here. */
const BODY_TRIES = 3;

const hedger = new Hedger();

interface Address {
  readonly Bucket: string;
  readonly Key: string;
}

class BrokenBodyError extends Error {}

/** Downloads an object, or a range of it. Every request and byte is counted, even for a reply that is discarded. */
export async function download(object: Address, options: ReadOptions, traffic: Traffic): Promise<Buffer> {
  for (let tries = 1; ; tries++) {
    try {
      return await hedger.read((runner) => get(object, options, traffic, runner));
    } catch (error) {
      if (!(error instanceof BrokenBodyError) || tries === BODY_TRIES) throw error;
    }
  }
}

async function get(object: Address, options: ReadOptions, traffic: Traffic, runner: Runner): Promise<Buffer> {
  const { range, into, etag, versionId } = options;
  const { signal, isFirst, heard } = runner;
  const Range = range && `bytes=${range.start}-${range.end - 1}`;
  const command = new GetObjectCommand({ ...object, Range, IfMatch: etag, VersionId: versionId });
  traffic.gets++;
  const { Body, ContentLength: length, ContentRange } = await s3Client().send(command, { abortSignal: signal });
  heard();
  async function* pieces(): AsyncGenerator<Buffer> {
    for await (const piece of Body as Readable) {
      // The losing request must not write into a buffer that the caller has started to reuse.
      signal.throwIfAborted();
      traffic.bytesRead += piece.length;
      heard(piece.length);
      yield piece;
    }
  }
  const body = length === undefined ? buffer(pieces()) : collect(pieces(), length, isFirst ? into : undefined);
  const bytes = await body.catch((error) => {
    throw new BrokenBodyError(`the reply was cut short (${messageOf(error)})`, { cause: error });
  });
  // A server may ignore the range, and then says so only by leaving out Content-Range.
  return range && !ContentRange ? bytes.subarray(range.start, range.end) : bytes;
}

async function collect(pieces: AsyncIterable<Buffer>, length: number, into?: Buffer): Promise<Buffer> {
  const bytes = into && into.length >= length ? into.subarray(0, length) : Buffer.allocUnsafeSlow(length);
  let filled = 0;
  for await (const piece of pieces) filled += piece.copy(bytes, filled);
  if (filled < length) throw new Error(`${filled} of ${length} bytes came`);
  return bytes;
}
