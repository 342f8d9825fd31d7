/* A table in plain JavaScript: what docs/tables.md says, without files, manifests or SQL. */

export interface Row {
  id: number;
  day: string;
  value: number;
  /** A rename swaps it with `value`. */
  spare: number;
}

/** An input file as it is at one moment. */
export interface Input {
  name: string;
  version: number;
  rows: Row[];
  hasBadRow: boolean;
}

export class Model {
  /** `from` is the file that a row is tied to. */
  rows: (Row & { from?: string })[] = [];
  loaded = new Map<string, { version: number; rewritten: boolean }>();
  /** Whether the last operation must have warned. */
  warned = false;

  copy(): Model {
    return Object.assign(new Model(), structuredClone({ ...this, warned: false }));
  }

  /** Whether an append would read a file at all. */
  wants({ name, version }: Input) {
    return version > (this.loaded.get(name)?.version ?? 0);
  }

  /** Whether rows of a file may be in the table without being tied to it. */
  hasLostTrackOf({ name }: Input) {
    return this.loaded.get(name)?.rewritten === true && this.rows.some((row) => row.from === undefined);
  }

  /** Adds some of a file's rows, and records it as loaded, unless it has nothing to give but bad rows. */
  load(file: Input, rows: Row[], rewritten = false) {
    if (rows.length === 0 && file.hasBadRow) {
      this.warned = true;
      return;
    }
    this.rows.push(...rows.map((row) => ({ ...row, from: file.name })));
    this.loaded.set(file.name, { version: file.version, rewritten });
  }

  /** Gives the rows that it has taken out. */
  remove(goes: (row: Model["rows"][number]) => boolean) {
    const gone = this.rows.filter(goes);
    this.rows = this.rows.filter((row) => !gone.includes(row));
    return gone;
  }

  /** Puts rows that were made from the table's own in the place of some of those. */
  rewrite(goes: (row: Row) => boolean, replacements: Row[]) {
    for (const { from } of this.remove(goes)) if (from) this.loaded.get(from).rewritten = true;
    this.rows.push(...replacements.map(({ id, day, value, spare }) => ({ id, day, value, spare })));
  }
}
