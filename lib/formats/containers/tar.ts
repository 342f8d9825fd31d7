import { once } from "node:events";
import { extract } from "tar-stream";
import type { Chunks, Entry } from "./chunks.js";

const END_MARK = Buffer.alloc(512);

/** The regular files of a tar stream. Links are not followed. */
export async function* tarEntries(chunks: Chunks, guard: (chunks: Chunks) => Chunks): AsyncIterable<Entry> {
  const archive = extract();
  const feed = async (): Promise<void> => {
    let tail = Buffer.alloc(0);
    for await (const chunk of chunks) {
      if (archive.destroyed) return;
      tail = Buffer.concat([tail, chunk.subarray(-END_MARK.length)]).subarray(-END_MARK.length);
      if (!archive.write(chunk)) await once(archive, "drain");
    }
    // The end mark is the only way to notice an archive that was cut between two entries.
    if (!tail.equals(END_MARK)) throw new Error("the archive has no end mark");
    archive.end(null);
  };
  let fault: Error | undefined;
  feed().catch((error) => {
    fault = error;
    archive.destroy(error);
  });

  for await (const entry of archive) {
    const { name, type, size = 0, mtime } = entry.header;
    const reader = entry[Symbol.asyncIterator]() as AsyncIterator<Buffer>;
    const next = (): Promise<IteratorResult<Buffer>> =>
      reader.next().catch((error: unknown) => Promise.reject(fault ?? error));
    // With no `return`, because closing an entry would close the archive.
    const content = { [Symbol.asyncIterator]: () => ({ next }) };
    if (type === "file" || type === "contiguous-file") {
      yield { name, bytes: size, modified: mtime?.getTime() ?? 0, chunks: guard(content) };
    }
    while (!(await next()).done);
  }
}
