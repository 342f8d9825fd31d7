import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Rows } from "../rows.js";

export interface Query {
  readonly name: string;
  readonly sql: string;
  /** The benchmark's own, if it has one at this scale. */
  readonly answer?: Rows;
}

/** What examples/tpch/generate.py left in `folder`. */
export async function queriesIn(folder: string): Promise<Query[]> {
  const text = await readFile(join(folder, "queries.json"), "utf8");
  const queries: { name: string; sql: string; answer: string | null }[] = JSON.parse(text);
  return queries.map(({ answer, ...query }) => ({
    ...query,
    // Without the header, and the end of the last line.
    answer: answer
      ?.split("\n")
      .slice(1, -1)
      .map((line) => line.split("|")),
  }));
}
