import pg from "pg";
import { JobError, messageOf } from "../../base/errors.js";
import type { Spool } from "../../formats/spool.js";
import { refusalIn } from "./columns.js";

export interface SpoolSeries {
  /** How full each may get. */
  readonly bytes: number;
  create(): Spool;
  keep(full: Spool): Promise<void>;
}

/** Pours a query's rows into one spool after another. The server is held up while a full one is put away. */
export async function copyOut(client: pg.Client, query: string, spools: SpoolSeries): Promise<void> {
  const { stream } = client.connection;
  let spool = spools.create();
  let kept: Promise<unknown> = Promise.resolve();
  const copied = new Promise((resolve, reject) => {
    // The protocol sends each row as a message of its own.
    const handleCopyData = ({ chunk }: { chunk: Buffer }): void => {
      try {
        spool.add(chunk);
      } catch (error) {
        reject(error);
      }
      if (spool.bytes < spools.bytes) return;
      const full = spool;
      spool = spools.create();
      stream.pause();
      kept = kept.then(() => spools.keep(full)).finally(() => stream.resume());
      kept.catch(reject);
    };
    const copy = Object.assign(new pg.Query(`COPY (${query}) TO STDOUT (FORMAT csv)`), { handleCopyData });
    client.query(copy).on("error", reject).on("end", resolve);
  });
  await copied.catch(async (error) => {
    stream.destroy();
    await kept.catch(() => undefined);
    const refusal = refusalIn(messageOf(error));
    throw refusal ? new JobError(refusal) : error;
  });
  await kept;
  await spools.keep(spool);
}
