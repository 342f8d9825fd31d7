import {
  editWrite,
  placeOf,
  type RowStep,
  type TableEdit,
  type TextOrigin,
  type UnresolvedPlan,
  type Write,
} from "../plan/unresolved.js";
import type { Alteration } from "../tables/alter.js";
import { errorAt } from "./source.js";

const TWO_SCRIPTS = "Make it two scripts";

/** A table of the lake whose rows or columns the statements so far have changed, or which they have dropped. */
export class EditedTable {
  /** What a later statement reads. */
  readonly rows: UnresolvedPlan;

  constructor(
    private readonly name: string,
    private readonly origin: TextOrigin,
    private readonly edit: Extract<TableEdit, { kind: "rows" | "alter" | "drop" }>,
  ) {
    const reason =
      edit.kind === "drop"
        ? `table ${name} was dropped at ${placeOf(origin)}`
        : `a script cannot read table ${name} after altering it. ${TWO_SCRIPTS}`;
    this.rows = edit.kind === "rows" ? { kind: "edited", table: name, edits: edit } : { kind: "unreadable", reason };
  }

  get isDropped(): boolean {
    return this.edit.kind === "drop";
  }

  get write(): Write {
    return { ...editWrite(this.name, this.edit), origin: this.origin };
  }

  withStep(step: RowStep, origin: TextOrigin): EditedTable {
    const { name, edit } = this;
    if (edit.kind !== "rows") throw this.refusal(origin);
    return new EditedTable(name, this.origin, { ...edit, steps: [...edit.steps, step] });
  }

  altered(alterations: readonly Alteration[], origin: TextOrigin): EditedTable {
    const { name, edit } = this;
    if (edit.kind !== "alter") throw this.refusal(origin);
    return new EditedTable(name, this.origin, { ...edit, alterations: [...edit.alterations, ...alterations] });
  }

  private refusal(origin: TextOrigin): Error {
    if (this.isDropped) return errorAt(origin, `table ${this.name} was dropped at ${placeOf(this.origin)}`);
    return alteredAndChanged(this.name, origin);
  }
}

export function alteredAndChanged(name: string, origin: TextOrigin): Error {
  return errorAt(origin, `a script cannot both alter table ${name} and write its rows. ${TWO_SCRIPTS}`);
}

/** A file that is loaded once would be skipped by the next run, after the statement had deleted its rows again. */
export function editedAndLoaded(name: string, origin: TextOrigin): Error {
  return errorAt(
    origin,
    `a script cannot both change rows of ${name} and load files into it once each. ` +
      `To add the files' rows at every run, put them in a TEMP TABLE first. Or else: ${TWO_SCRIPTS.toLowerCase()}`,
  );
}

export function editedAndOverwritten(name: string, origin: TextOrigin): Error {
  return errorAt(
    origin,
    `a script cannot both change rows of ${name} and INSERT OVERWRITE it. Use DELETE and INSERT INTO`,
  );
}
