import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import type { RunOptions, z } from "shoal";
import { pack } from "tar-stream";
import { ZipFile } from "yazl";
import { ingest } from "../../dist/lib/jobs/ingest/ingest.js";
import { newFile } from "../support/files.js";
import { newLake } from "../support/lake.js";

export type Params = Partial<z.input<NonNullable<typeof ingest.params>>>;
type Entries = Record<string, string | Buffer>;

/** Ingests into table `t`, and gives its rows in order. */
export async function ingested(input: string | string[], params: Params = {}, options?: RunOptions, lake = newLake()) {
  const run = await lake.run(ingest, { input: [input].flat(), table: "t", ...params }, options);
  const [table] = await lake.tables();
  const types = Object.fromEntries((table?.columns ?? []).map(({ name, type }) => [name, type]));
  return { lake, run, types, rows: await lake.query("FROM t ORDER BY ALL") };
}

export const ingestedCsv = (text: string | Buffer, params?: Params, options?: RunOptions) =>
  ingested(newFile("in.csv", text), params, options);

export const lines = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => `${line(index)}\n`).join("");

export function zip(entries: Entries, compress = true) {
  const archive = new ZipFile();
  for (const [name, content] of Object.entries(entries)) archive.addBuffer(Buffer.from(content), name, { compress });
  archive.end();
  return buffer(archive.outputStream);
}

export function tar(entries: Entries, mtime = new Date("2020-02-03T04:05:06Z")) {
  const archive = pack();
  for (const [name, content] of Object.entries(entries)) archive.entry({ name, mtime }, Buffer.from(content));
  archive.finalize();
  return buffer(archive);
}

export const tarGz = async (entries: Entries) => gzipSync(await tar(entries));

export const valuesOf = (rows: readonly object[]) => rows.map(Object.values);
