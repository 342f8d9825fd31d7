import { MB } from "../../base/sizes.js";
import { isS3 } from "../../storage/stores.js";
import type { Piece, Workspace } from "../format.js";
import type { TextColumn } from "../values/column.js";
import type { TextSettings } from "./options.js";
import { fieldsOf, typedRows } from "./rows.js";
import type { ScribeOptions } from "./scribe.js";
import type { TextPart } from "./split.js";
import type { TranscriptSection } from "./transcript.js";

/** Less than a stream fetches ahead, so that the network is still at work when a portion has been parsed. */
const PORTION_BYTES = 12 * MB;

/** Parses a range of text in portions, while the rest is on its way from S3. Storing them would not pay on a disk. */
export class ParseAhead {
  readonly portions: ScribeOptions["portions"];
  private readonly tables = new Map<TranscriptSection, string>();

  constructor(
    pieces: readonly Piece<TextPart>[],
    private readonly columns: readonly TextColumn[],
    private readonly settings: TextSettings,
    private readonly workspace: Workspace,
  ) {
    const [piece, ...others] = pieces;
    const isLoneRange = others.length === 0 && piece?.part !== undefined && "start" in piece.part;
    if (isLoneRange && isS3(piece.file.store ?? workspace.stores.lake.address("")))
      this.portions = { bytes: PORTION_BYTES, take: (section) => this.parse(section) };
  }

  /** What `typedRows` would select, if that has been stored. */
  rowsOf(section: TranscriptSection): string | undefined {
    const table = this.tables.get(section);
    return table && `(FROM ${table})`;
  }

  private async parse(section: TranscriptSection): Promise<void> {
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
