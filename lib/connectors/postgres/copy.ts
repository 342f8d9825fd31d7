import type pg from "pg";
import { to as copyTo } from "pg-copy-streams";
import { JobError, messageOf } from "../../base/errors.js";
import type { Spool } from "../../formats/spool.js";
import { refusalIn } from "./columns.js";

export interface SpoolSeries {
  /** A spool is full at this size. */
  readonly bytes: number;
  create(): Spool;
  keep(full: Spool): Promise<void>;
}

const QUOTE = 0x22;
const NEWLINE = 0x0a;

/** Copies a query's rows into one spool after another. The server waits while a full one is stored. */
export async function copyOut(client: pg.Client, query: string, spools: SpoolSeries): Promise<void> {
  const copy = client.query(copyTo(`COPY (${query}) TO STDOUT (FORMAT csv)`));
  // The stream reports an error without ending itself, and must not be read after one.
  copy.once("error", (error) => copy.destroy(error));
  const rows = new CsvRows();
  let spool = spools.create();
  try {
    for await (const chunk of copy) {
      for (const row of rows.endingIn(chunk)) {
        spool.add(row);
        if (spool.bytes < spools.bytes) continue;
        await spools.keep(spool);
        spool = spools.create();
      }
    }
  } catch (error) {
    client.connection.stream.destroy();
    const refusal = refusalIn(messageOf(error));
    throw refusal ? new JobError(refusal) : error;
  }
  await spools.keep(spool);
}

/** Chunks end wherever the network cut them. Spools must end between rows, and at the same rows on every read. */
class CsvRows {
  private readonly unfinished: Buffer[] = [];
  private inQuotes = false;

  endingIn(chunk: Buffer): Buffer[] {
    const rows: Buffer[] = [];
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      if (chunk[at] === QUOTE) this.inQuotes = !this.inQuotes;
      if (chunk[at] !== NEWLINE || this.inQuotes) continue;
      const rest = chunk.subarray(start, at + 1);
      rows.push(this.unfinished.length > 0 ? Buffer.concat([...this.unfinished.splice(0), rest]) : rest);
      start = at + 1;
    }
    if (start < chunk.length) this.unfinished.push(chunk.subarray(start));
    return rows;
  }
}
