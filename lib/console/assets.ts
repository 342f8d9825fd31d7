import { readdir, readFile } from "node:fs/promises";
import type { ServerResponse } from "node:http";
import { extname } from "node:path";
import { assertDefined } from "../base/collections.js";
import { send } from "./http.js";

const FOLDER = new URL("./web/", import.meta.url);

const TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
  ".woff2": "font/woff2",
};

/** Serves the built front end from memory, so that no URL names a file. Any other path is a page of it. */
export async function loadAssets(): Promise<(path: string, response: ServerResponse) => void> {
  const assets = new Map<string, { type: string; bytes: Buffer }>();
  for (const name of await readdir(FOLDER)) {
    const type = TYPES[extname(name)];
    if (type) assets.set(`/${name}`, { type, bytes: await readFile(new URL(name, FOLDER)) });
  }
  return (path, response) => {
    const { type, bytes } = assertDefined(assets.get(path) ?? assets.get("/index.html"));
    send(response, type, bytes);
  };
}
