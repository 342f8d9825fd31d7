import { z } from "zod";
import { JobError, within } from "../../base/errors.js";
import { MB } from "../../base/sizes.js";
import { type ColumnType, duckdbType } from "../../sql/types.js";
import { findInputs } from "../../storage/inputs.js";
import type { Stores } from "../../storage/stores.js";
import { readHead } from "../containers/chunks.js";
import { detectEncoding } from "../records/encoding.js";

const Types = z.record(z.string(), z.string());

export async function readSchemaFile(path: string, stores: Stores): Promise<Record<string, ColumnType>> {
  const [input, ...others] = await findInputs(stores, path);
  return within(input?.address ?? path, async () => {
    const bytes = input && others.length === 0 ? await readHead(stores, input.file, 1 * MB) : Buffer.alloc(0);
    const types = Object.entries(parse(new TextDecoder(detectEncoding(bytes, {}).name).decode(bytes)));
    const checked = types.map(([name, type]) => [name, type.trim().toLowerCase()] as const);
    for (const [, type] of checked) duckdbType(type);
    return Object.fromEntries(checked) as Record<string, ColumnType>;
  });
}

function parse(text: string): Record<string, string> {
  try {
    return Types.parse(JSON.parse(text));
  } catch {
    throw new JobError('a schema is one JSON object of names and types: { "zip": "string", "price": "decimal(10,2)" }');
  }
}
