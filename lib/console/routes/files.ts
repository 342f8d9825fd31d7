import { createWriteStream } from "node:fs";
import { readdir, realpath, stat } from "node:fs/promises";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { pipeline } from "node:stream/promises";
import { JobError, UsageError } from "../../base/errors.js";
import { withScratch } from "../../base/scratch.js";
import { GB } from "../../base/sizes.js";
import { excerpt } from "../../base/words.js";
import type { Folder } from "../api.js";
import { bodyOf, HttpError, type Routes } from "../http.js";
import type { Site } from "../site.js";

const MOST_ENTRIES = 1000;
const LARGEST_UPLOAD = 5 * GB;
/** A single file name that is valid on every operating system. */
const FILE_NAME = /^(?!\.)[^/\\:*?"<>|\p{Cc}]{1,200}(?<![. ])$/u;

export function fileRoutes({ stores: { lake } }: Site, root: string): Routes {
  return {
    "GET /api/files": async ({ query }) => listFolder(await realpath(root), query.get("path") ?? ""),
    // Files that are chosen together share a batch, and so a folder: a Shapefile needs its siblings.
    "PUT /api/uploads/*/*": async ({ request, captures: [batch, name = ""] }): Promise<string> => {
      if (!/^[\da-f-]{36}$/.test(batch)) throw new UsageError("an upload's batch is a UUID");
      if (!FILE_NAME.test(name)) throw new UsageError(`a file named ${excerpt(name)} cannot be uploaded. Rename it`);
      const key = `uploads/console/${batch}/${name}`;
      if (await lake.stat(key)) throw new JobError(`${excerpt(name)} has been uploaded already`);
      await withScratch(async (scratch) => {
        await pipeline(bodyOf(request, LARGEST_UPLOAD), createWriteStream(join(scratch, "upload")));
        await lake.putFile(key, join(scratch, "upload"));
      });
      return lake.address(key);
    },
  };
}

/** Resolves a path, as a symbolic link may lead anywhere. Undefined if the result is hidden or outside the root. */
async function placeOf(root: string, path: string): Promise<string | undefined> {
  const real = await realpath(resolve(root, path)).catch(() => undefined);
  const way = real && relative(root, real);
  return way === undefined || isAbsolute(way) || way.split(sep).some((name) => name.startsWith(".")) ? undefined : real;
}

async function listFolder(root: string, path: string): Promise<Folder> {
  const folder = await placeOf(root, path);
  const names = folder && (await readdir(folder).catch(() => undefined));
  if (!folder || !names) throw new HttpError(404, `${excerpt(path)} is not a folder that can be opened under ${root}`);
  const visible = names
    .filter((name) => !name.startsWith("."))
    .sort(new Intl.Collator("en", { numeric: true }).compare);
  const describe = async (name: string): Promise<Folder["entries"]> => {
    const place = await placeOf(root, join(folder, name));
    const stats = place && (await stat(place).catch(() => undefined));
    if (!stats) return [];
    return [{ name, path: relative(root, join(folder, name)), bytes: stats.isDirectory() ? undefined : stats.size }];
  };
  const entries = (await Promise.all(visible.slice(0, MOST_ENTRIES).map(describe))).flat();
  return {
    path: relative(root, folder) || ".",
    parent: folder === root ? undefined : relative(root, dirname(folder)),
    entries: entries.sort((a, b) => Number(a.bytes !== undefined) - Number(b.bytes !== undefined)),
    more: Math.max(0, visible.length - MOST_ENTRIES),
  };
}
