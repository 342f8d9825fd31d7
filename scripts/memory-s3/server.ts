import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { emulatorEnvironment, HOST } from "../emulators/environment.js";
import { Bucket } from "./bucket.js";
import { perform } from "./operations.js";
import { type Reply, type Request, readRequest } from "./request.js";

export interface MemoryS3Options {
  /** Before the first byte of each reply. */
  readonly latencyMs?: number;
  /** For each client, which is an access key, over all its connections. */
  readonly bytesPerSecond?: number;
  /** The most entries in a page of a listing. @default 1000 */
  readonly pageSize?: number;
}

/** A reply that goes wrong on its way. */
export interface Delivery extends Reply {
  /** The connection breaks before the reply, or breaks or goes silent halfway through its body. */
  readonly mishap?: "lost" | "cut" | "stalled";
}

/** Stands between a request and the bucket. `perform` carries the request out. */
export type Interceptor = (request: Request, perform: () => Reply) => Delivery | Promise<Delivery>;

export interface Counts {
  readonly requests: Record<string, number>;
  bytesIn: number;
  bytesOut: number;
}

const SLICE_BYTES = 256 * 1024;
const KEY_FOR_EACH_PROCESS = "--import=data:text/javascript,process.env.AWS_ACCESS_KEY_ID=process.pid";

/** As much of S3 as Shoal uses, in memory and on loopback, for tests and benchmarks. It checks no signature. */
export class MemoryS3 {
  readonly buckets = new Map<string, Bucket>();
  counts: Counts = { requests: {}, bytesIn: 0, bytesOut: 0 };
  intercept: Interceptor = (_, perform) => perform();
  /** When each client's link has carried all that it has been given. */
  private readonly busyUntil = new Map<string, number>();
  private readonly server = createServer({ keepAliveTimeout: 0 }, (message, response) => {
    this.serve(message, response).catch((error) => {
      // A client may hang up in mid-request.
      if (message.complete) throw error;
    });
  });

  private constructor(private readonly options: MemoryS3Options) {}

  static async start(options: MemoryS3Options = {}): Promise<MemoryS3> {
    const s3 = new MemoryS3(options);
    await once(s3.server.listen(0, HOST), "listening");
    return s3;
  }

  get endpoint(): string {
    return `http://${HOST}:${(this.server.address() as AddressInfo).port}`;
  }

  /** Points the SDK here. Where bandwidth is limited, it makes each new Node process a client of its own. */
  get environment(): Record<string, string> {
    const separate = this.options.bytesPerSecond === undefined ? undefined : { NODE_OPTIONS: KEY_FOR_EACH_PROCESS };
    return { ...emulatorEnvironment(this.endpoint), ...separate };
  }

  createBucket(name: string): Bucket {
    const bucket = new Bucket();
    this.buckets.set(name, bucket);
    return bucket;
  }

  /** Gives the counts so far, and starts them afresh. */
  takeCounts(): Counts {
    const { counts } = this;
    this.counts = { requests: {}, bytesIn: 0, bytesOut: 0 };
    return counts;
  }

  async stop(): Promise<void> {
    this.server.close().closeAllConnections();
    await once(this.server, "close");
  }

  private async serve(message: IncomingMessage, response: ServerResponse): Promise<void> {
    const { latencyMs, pageSize = 1000 } = this.options;
    const request = await readRequest(message);
    const { operation, client } = request;
    this.counts.requests[operation] = (this.counts.requests[operation] ?? 0) + 1;
    this.counts.bytesIn += request.body.length;
    await this.carry(client, request.body.length);
    if (latencyMs) await sleep(latencyMs);
    const delivery = await this.intercept(request, () => perform(this.buckets.get(request.bucket), request, pageSize));
    const { status = 200, headers, body = Buffer.alloc(0), mishap } = delivery;
    if (mishap === "lost") return void response.destroy();
    response.writeHead(status, { ...headers, "content-length": body.length });
    const sent = body.subarray(0, message.method === "HEAD" ? 0 : mishap ? body.length >> 1 : body.length);
    for (let at = 0; at < sent.length && !response.destroyed; at += SLICE_BYTES) {
      const slice = sent.subarray(at, at + SLICE_BYTES);
      await this.carry(client, slice.length);
      this.counts.bytesOut += slice.length;
      response.write(slice);
    }
    if (mishap === "cut") response.socket?.end();
    else if (!mishap) response.end();
  }

  private async carry(client: string, bytes: number): Promise<void> {
    const { bytesPerSecond } = this.options;
    if (bytesPerSecond === undefined) return;
    const now = performance.now();
    // Timers wake a little late, which must not count as the link standing idle.
    const done = Math.max(now - 2, this.busyUntil.get(client) ?? 0) + (bytes / bytesPerSecond) * 1000;
    this.busyUntil.set(client, done);
    if (done - now >= 1) await sleep(done - now);
  }
}
