import type { IncomingMessage } from "node:http";
import { HttpError } from "./http.js";

const OWN_NAMES = ["127.0.0.1", "localhost"];

export const SAFETY_HEADERS = new Map([
  [
    "Content-Security-Policy",
    "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; img-src 'self' data:; " +
      "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  ],
  ["Cross-Origin-Opener-Policy", "same-origin"],
  ["Cross-Origin-Resource-Policy", "same-origin"],
  ["Referrer-Policy", "same-origin"],
  ["X-Content-Type-Options", "nosniff"],
  ["Cache-Control", "no-store"],
]);

/** Throws unless the request comes from the console's own pages, or from no web page at all. */
export function refuseForeignRequests({ headers, socket }: IncomingMessage, isApi: boolean): void {
  // Against DNS rebinding: another site's name can be pointed at 127.0.0.1, but its requests then carry that name.
  const own = OWN_NAMES.map((name) => new URL(`http://${name}:${socket.localPort}`));
  const asked = own.find(({ host }) => host === headers.host?.toLowerCase());
  if (!asked) throw new HttpError(403, `the console answers only at ${own.map(({ origin }) => origin).join(" and ")}`);
  // A link or an image sends no Origin. A link may open a page, because opening a page changes nothing.
  const isForeign = isApi && !["same-origin", "none"].includes(String(headers["sec-fetch-site"] ?? "none"));
  if (isForeign || (headers.origin ?? asked.origin) !== asked.origin)
    throw new HttpError(403, "another web site cannot use the console");
}
