import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { hasCode, JobError, messageOf, traceOf, UsageError } from "../base/errors.js";
import { loadAssets } from "./assets.js";
import { refuseForeignRequests, SAFETY_HEADERS } from "./guard.js";
import { type HttpCall, HttpError, type Routes, send } from "./http.js";

const JSON_TYPE = "application/json; charset=utf-8";

/** Listens on 127.0.0.1. */
export async function startServer(routes: Routes, port: number): Promise<Server> {
  const sendAsset = await loadAssets();
  const answer = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    response.setHeaders(SAFETY_HEADERS);
    const { pathname, searchParams: query } = new URL(`http://console/${request.url?.slice(1)}`);
    const isApi = pathname.startsWith("/api/");
    refuseForeignRequests(request, isApi);
    if (!isApi && request.method === "GET") return sendAsset(pathname, response);
    const [handle, captures] = findRoute(routes, `${request.method} ${pathname}`);
    const waiting = new AbortController();
    response.once("close", () => waiting.abort());
    const result = await handle({ request, response, captures, query, signal: waiting.signal });
    if (!response.headersSent) send(response, JSON_TYPE, JSON.stringify(result ?? null));
  };
  // Without a limit on a request's time, which an upload may need.
  const server = createServer({ requestTimeout: 0 }, (request, response) =>
    answer(request, response).catch((error) => sendError(response, error)),
  );
  await once(server.listen(port, "127.0.0.1"), "listening").catch((error) => {
    if (!hasCode(error, "EADDRINUSE", "EACCES")) throw error;
    throw new JobError(`port ${port} is not free. Choose another with --port, or any with --port 0`);
  });
  return server;
}

function findRoute(routes: Routes, asked: string): [Routes[string], HttpCall["captures"]] {
  for (const [pattern, handle] of Object.entries(routes)) {
    const match = new RegExp(`^${pattern.replaceAll("*", "([^/]+)")}$`).exec(asked);
    if (!match) continue;
    const [first = "", ...rest] = match.slice(1).map(decodeURIComponent);
    return [handle, [first, ...rest]];
  }
  throw new HttpError(404, `there is nothing at ${asked}`);
}

function sendError(response: ServerResponse, error: unknown): void {
  // A download that breaks off must not look complete.
  if (response.headersSent || response.destroyed) return void response.destroy();
  const status = statusOf(error);
  if (status === 500) console.error(traceOf(error));
  response.removeHeader("Content-Disposition");
  send(response, JSON_TYPE, JSON.stringify({ error: messageOf(error) }), status);
}

function statusOf(error: unknown): number {
  if (error instanceof HttpError) return error.status;
  if (error instanceof UsageError || error instanceof URIError) return 400;
  return error instanceof JobError ? 422 : 500;
}
