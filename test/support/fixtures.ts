import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { extract } from "tar-stream";
import { newFile, newFolder, ROOT } from "./files.js";

export const FIXTURES = join(ROOT, "test", "fixtures");

/** A new folder, with the files of one of the archives. */
export async function unpacked(name: string) {
  const [folder, archive] = [newFolder(), extract()];
  archive.end(gunzipSync(readFileSync(join(FIXTURES, name))));
  for await (const entry of archive) {
    const content = await buffer(entry);
    if (entry.header.type === "file") newFile(entry.header.name, content, folder);
  }
  return folder;
}
