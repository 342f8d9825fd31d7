import type { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { GetObjectCommand } from "@aws-sdk/client-s3";
import { messageOf } from "../base/errors.js";
import { Hedger, type Runner } from "./hedging.js";
import { s3Client } from "./s3-client.js";
import type { ReadOptions, Traffic } from "./storage.js";

/** The SDK tries a request again only until its reply begins. */
const BODY_TRIES = 3;

const hedger = new Hedger();

interface Address {
  readonly Bucket: string;
  readonly Key: string;
}

class BrokenBodyError extends Error {}

/** An object or a range of it, whole. Every request and byte is counted, also of a reply that is not used. */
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
      // A loser must not write into room that its caller has gone on to use.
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
