import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { literal } from "../../sql/text.js";
import type { Stores } from "../../storage/stores.js";
import type { Workspace } from "../../storage/workspace.js";
import type { Finding } from "./profile.js";

/** By a digest of the query and of the text. They last as long as the stores, which is for one planning. */
const remembered = new WeakMap<Stores, Map<string, readonly Finding[]>>();

/** Profiles a scratch file. Cached, because a job that inspects its input takes the same sample twice. */
export async function findingsIn(
  file: string,
  query: string,
  { database, stores }: Workspace,
): Promise<readonly Finding[]> {
  const digest = createHash("sha256")
    .update(JSON.stringify(query.replaceAll(literal(file), "")))
    .update(await readFile(file))
    .digest("hex");
  const earlier = remembered.get(stores) ?? new Map<string, readonly Finding[]>();
  const findings = earlier.get(digest) ?? (await database.rows<Finding>(query));
  remembered.set(stores, earlier.set(digest, findings));
  return findings;
}
