import { loadFormat } from "../../dist/lib/connectors/registry.js";
import { withDatabase } from "../../dist/lib/sql/database.js";
import { findInputs } from "../../dist/lib/storage/inputs.js";
import { Stores } from "../../dist/lib/storage/stores.js";
import type { Random } from "../../lib/jobs/random.js";
import { newFile, newFolder } from "../support/files.js";

const folder = newFolder();
export const stores = await Stores.open(newFolder());

export const saved = (name: string, bytes: Buffer | string) => newFile(name, bytes, folder);

/** What a planner and a worker do with a file, without the cost of a run. Values come as text, in the file's order. */
export async function readAsIngested(name: string, bytes: Buffer | string, options = {}, splitBytes = 2 ** 30) {
  const format = await loadFormat("mixed");
  const files = (await findInputs(stores, saved(name, bytes))).map((file) => ({ ...file, source: 0 }));
  return withDatabase({ memoryBytes: 2 ** 30, keepWarm: true }, async (database) => {
    const workspace = { stores, database };
    const { schema, settings } = await format.inspect(files, options, workspace);
    const columns = schema.filter((column) => !column.name.startsWith("__"));
    const request = { columns, predicate: { kind: "anything" }, splitBytes: () => splitBytes };
    const rows: (string | null)[][] = [];
    for (const split of await format.split(files, request, settings, workspace)) {
      const { query, explain } = await format.open([split], columns, settings, workspace);
      const found = await database
        .rows(`SELECT list_value(UNPACK(COLUMNS(*)::VARCHAR)) AS cells FROM (${query})`)
        .catch(async (error) => Promise.reject((await explain?.(error)) ?? error));
      rows.push(...found.map(({ cells }) => cells));
    }
    return { columns, rows };
  });
}

export function inChunks(bytes: Buffer, random: Random) {
  const chunks: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length) {
    chunks.push(bytes.subarray(at, at + 1 + random.below(random.pick([3, 40, 4000]))));
  }
  return chunks;
}

/** What a record parser writes and rejects, and whether it gives up. */
export function normalise(make, chunks: Buffer[]) {
  const result = { text: "", badLines: [] as number[], isUnreadable: false };
  const parser = make({
    output(bytes: Buffer) {
      result.text += bytes.toString("latin1");
    },
    badRecord: (line: number) => result.badLines.push(line),
  });
  try {
    for (const chunk of chunks) parser.push(chunk);
    parser.end();
  } catch (error) {
    if (error.constructor.name !== "UnreadableText") throw error;
    result.isUnreadable = true;
  }
  return result;
}
