import { sumOf } from "../base/collections.js";
import { MB } from "../base/sizes.js";
import type { Database } from "../sql/database.js";
import { HIDDEN } from "../sql/schema.js";
import { literal } from "../sql/text.js";

/** Of one batch of rows, about this many keys are kept, and fewer if they are long. */
const SAMPLES = 1024;
const SAMPLE_BYTES = 1 * MB;

/** A test of a key, which is a BLOB. */
export type KeyCondition = (key: string) => string;

export interface Cut {
  readonly below: KeyCondition;
  /** How many of the histogram's keys it was chosen among. */
  readonly keys: number;
}

/** A sample of keys, each with the number of rows that it stands for. It is small, whatever the rows. */
export class KeyHistogram {
  private constructor(
    private readonly database: Database,
    private readonly table: string,
  ) {}

  static async create(database: Database): Promise<KeyHistogram> {
    return new KeyHistogram(database, await database.materialize("SELECT ''::BLOB AS key, 0::DOUBLE AS rows LIMIT 0"));
  }

  /** Samples a query's one column, and counts its rows. The least and greatest are kept, so that no cut is missed. */
  async add(query: string): Promise<number> {
    const { database, table } = this;
    const keys = `(${query}) AS given(key)`;
    const whole = await database.materialize(
      `SELECT count(*) AS rows, sum(octet_length(key)) AS bytes, [min(key), max(key)] AS ends FROM ${keys}`,
    );
    const [rows, bytes] = await database.value<[number, number]>(`SELECT [rows, bytes]::DOUBLE[] FROM ${whole}`);
    if (rows > 0) {
      const stride = Math.ceil(Math.max(rows / SAMPLES, bytes / SAMPLE_BYTES));
      const number = `${HIDDEN}number`;
      await database.run(`
        INSERT INTO ${table} SELECT unnest(ends), 0 FROM ${whole};
        INSERT INTO ${table} SELECT key, ${stride} FROM (SELECT key, row_number() OVER () AS ${number} FROM ${keys})
          WHERE hash(${number}) % ${stride} = 0`);
    }
    await database.run(`DROP TABLE ${whole}`);
    return rows;
  }

  /**
   * Divides the keys that meet a condition, if there are several. The cut is just before the middle row's key or just
   * after it, so a skewed key is alone after two cuts.
   */
  async cut(condition: KeyCondition): Promise<Cut | undefined> {
    const left = `FROM ${this.table} WHERE ${condition("key")} GROUP BY key ORDER BY key`;
    const keys = await this.database.rows<{ rows: number }>(`SELECT sum(rows) AS rows ${left}`);
    if (keys.length < 2) return undefined;
    let [before, after] = [0, sumOf(keys, (key) => key.rows)];
    let middle = 0;
    for (const { rows } of keys) {
      after -= rows;
      if (before + rows >= after) break;
      before += rows;
      middle++;
    }
    const goesBelow = middle === 0 || (middle < keys.length - 1 && before < after);
    const key = await this.database.value<string>(`SELECT hex(key) ${left} LIMIT 1 OFFSET ${middle}`);
    const bound = literal(Buffer.from(key, "hex"));
    return { below: (other) => `${other} ${goesBelow ? "<=" : "<"} ${bound}`, keys: keys.length };
  }

  drop(): Promise<void> {
    return this.database.run(`DROP TABLE ${this.table}`);
  }
}
