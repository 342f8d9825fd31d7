import { s3Client } from "../../../dist/lib/storage/s3-client.js";
import { errorReply } from "../../../scripts/memory-s3/operations.js";
import type { Reply, Request } from "../../../scripts/memory-s3/request.js";
import type { Delivery, MemoryS3 } from "../../../scripts/memory-s3/server.js";
import { type Actor, acting, note } from "./actor.js";

const HEADER = "x-fault";

export const WIRE_FAULTS = {
  "500": () => errorReply(500, "InternalError"),
  "500 after the write": (perform) => perform() && errorReply(500, "InternalError"),
  "503": () => errorReply(503, "SlowDown"),
  "409": () => errorReply(409, "ConditionalRequestConflict"),
  "200 with an error": () => errorReply(200, "InternalError"),
  "request lost": () => ({ mishap: "lost" }),
  "reply lost": (perform) => ({ ...perform(), mishap: "lost" }),
  "body cut short": (perform) => ({ ...perform(), mishap: "cut" }),
} satisfies Record<string, (perform: () => Reply) => Delivery>;

export type WireFault = keyof typeof WIRE_FAULTS;

/** Turns each request of an actor's SDK into a step. The actor picks the fault, and the server acts it out. */
export function interceptWire(s3: MemoryS3) {
  s3.intercept = ({ headers }, perform) => WIRE_FAULTS[headers[HEADER]]?.(perform) ?? perform();
  const handler = s3Client().config.requestHandler;
  const send = handler.handle.bind(handler);
  handler.handle = (request, options) => {
    const actor = acting.getStore();
    if (!actor) return send(request, options);
    const step = { target: request.path, writes: !["GET", "HEAD"].includes(request.method) };
    return actor.step(step, () => {
      const fault = fateOf(request, actor);
      if (fault) note(fault);
      request.headers[HEADER] = fault ?? "none";
      return send(request, options);
    });
  };
}

function fateOf({ method, headers, query }: Request & { method: string }, { random, weather }: Actor) {
  // Correctness rests on the conditional writes, so they get extra faults.
  const isConditional = "if-none-match" in headers;
  if (random.fraction() >= (weather.faultRate ?? 0) * (isConditional ? 2 : 1)) return undefined;
  const faults: WireFault[] = ["500", "503", "request lost"];
  if (method === "GET") faults.push("body cut short", "body cut short");
  else faults.push("reply lost", "reply lost", "500 after the write");
  if (isConditional) faults.push("409", "409", "409");
  if (method === "POST" && query.uploadId) faults.push("200 with an error");
  return random.pick(faults);
}
