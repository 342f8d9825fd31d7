import { MB } from "../../base/sizes.js";
import { isS3 } from "../../storage/stores.js";
import type { Workspace } from "../../storage/workspace.js";
import type { Split } from "../format.js";
import type { TextSettings } from "../records/options.js";
import type { TextColumn } from "../values/column.js";
import type { NormalisedSection } from "./normalised-text.js";
import type { NormaliserOptions } from "./normaliser.js";
import { fieldsOf, typedRows } from "./rows.js";
import type { TextPart } from "./split.js";

/** Less than a stream prefetches, so that the network stays busy while a portion is parsed. */
const PORTION_BYTES = 12 * MB;

/** Parses a range of text in portions while the rest downloads from S3. For a local file that would not pay. */
export class ParseAhead {
  readonly portions: NormaliserOptions["portions"];
  private readonly tables = new Map<NormalisedSection, string>();

  constructor(
    splits: readonly Split<TextPart>[],
    private readonly columns: readonly TextColumn[],
    private readonly settings: TextSettings,
    private readonly workspace: Workspace,
  ) {
    const [split, ...others] = splits;
    const isLoneRange = others.length === 0 && split?.part !== undefined && "start" in split.part;
    if (isLoneRange && isS3(split.file.store ?? workspace.stores.lake.address("")))
      this.portions = { bytes: PORTION_BYTES, take: (section) => this.parse(section) };
  }

  /** What `typedRows` would select, if that has been stored. */
  rowsOf(section: NormalisedSection): string | undefined {
    const table = this.tables.get(section);
    return table && `(FROM ${table})`;
  }

  private async parse(section: NormalisedSection): Promise<void> {
    const {
      columns,
      settings,
      workspace: { database },
    } = this;
    const rows = typedRows(await fieldsOf(section, settings, database), columns, 0, settings);
    // A section that fails is left to fail again, once its lines can be traced.
    const table = await database.materialize(`FROM ${rows}`).catch(() => undefined);
    if (table) this.tables.set(section, table);
  }
}
