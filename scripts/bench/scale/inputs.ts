import { createCipheriv } from "node:crypto";
import { mkdirSync, symlinkSync } from "node:fs";
import { open, truncate, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { MB } from "../../../lib/base/sizes.js";
import { cached } from "../inputs.js";

const RECORD_BYTES = 100;
const KEY_BYTES = 10;
const RECORDS_AT_ONCE = 10_000;

/** Lines of random letters, which do not compress: a key, a comma and a payload. */
function* records(bytes: number): Generator<Buffer> {
  const noise = createCipheriv("aes-128-ctr", Buffer.alloc(16), Buffer.alloc(16));
  for (let done = 0; done < bytes; done += RECORDS_AT_ONCE * RECORD_BYTES) {
    const lines = Buffer.from(noise.update(Buffer.alloc((RECORDS_AT_ONCE * RECORD_BYTES * 3) / 4)).toString("base64"));
    for (let at = 0; at < lines.length; at += RECORD_BYTES) {
      lines.write(",", at + KEY_BYTES);
      lines.write("\n", at + RECORD_BYTES - 1);
    }
    yield lines;
  }
}

export function generatedRecords(bytes: number): Promise<string> {
  return cached(`generated-records-${bytes}.csv`, (path) => writeFile(path, records(bytes)));
}

/** A folder of files that start as `sample` does. The planner reads no further, so the rest of each is a hole. */
export async function syntheticFiles(folder: string, sample: string, files: number, bytes: number): Promise<string> {
  const source = await open(sample);
  const { buffer } = await source.read(Buffer.alloc(4 * MB), 0, 4 * MB, 0).finally(() => source.close());
  const [model, input] = [join(folder, "model.csv"), join(folder, "input")];
  await writeFile(model, buffer);
  await truncate(model, Math.round(bytes / files));
  mkdirSync(input);
  for (let file = 0; file < files; file++) symlinkSync(model, join(input, `${file}.csv`));
  return input;
}
