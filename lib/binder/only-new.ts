import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import type { LogicalPlan } from "../plan/logical.js";
import { nodesOf } from "../plan/traversal.js";
import type { NodeOf, OnlyNewOptions } from "../plan/unresolved.js";
import { isOutdated } from "../tables/outdated-positions.js";
import { type Advance, positionIn } from "../tables/positions.js";
import { UnresolvedVersionError } from "../tables/row-versions.js";
import { versionOf } from "../tables/versions.js";
import type { Relation } from "./relation.js";
import type { Inputs } from "./sources.js";

/** By source: the version after which its rows are new. */
export type Positions = ReadonlyMap<string, number>;

/** What a binding has found out too late to act on. The job is then bound again, from the start. */
export class Hindsight {
  /** The tables that a full refresh makes afresh, and which are therefore read as empty. */
  readonly afresh = new Set<string>();
  /** Versions of sources that were found to be older than a position in them. */
  readonly outdated = new Set<string>();

  get size(): number {
    return this.afresh.size + this.outdated.size;
  }
}

/** For whom rows are being bound. */
interface Reader {
  /** Absent for checks, which move no position. */
  readonly table?: string;
  /** Looked up when first needed. */
  positionOf?: (source: string) => number | undefined;
}

const REFRESH = (table: string): string => `--full-refresh, to make ${table} afresh from all the rows`;

/** Resolves `onlyNew`. Which rows are new depends on the table that they go to, so binding always has one in mind. */
export class NewRows {
  private reader?: Reader;
  /** What the node or the write that is being bound has read so far. */
  private read = new Map<string, number>();
  /** Those that have been read for each table. */
  private readonly sources = new Map<string, ReadonlySet<string>>();
  /** By source and position. */
  private readonly hasRows = new Map<string, boolean>();

  constructor(
    private readonly inputs: Inputs,
    private readonly options: OnlyNewOptions | undefined,
    readonly hindsight: Hindsight,
  ) {}

  /** Binds rows that go to a table. To anyone else they are just that table's rows, so no read is passed on. */
  async forTable<T>(table: string, action: () => Promise<T>): Promise<T> {
    const reader: Reader = { table };
    if (this.hasRows.size > 0) await this.lookUp(reader);
    const { result, read } = await this.as(reader, action);
    this.sources.set(table, new Set([...(this.sources.get(table) ?? []), ...read.keys()]));
    return result;
  }

  /** A check sees the rows that its write does. Of another source, it sees those that are new to any write. */
  async forCheck<T>(own: readonly Advance[], all: readonly Advance[], action: () => Promise<T>): Promise<T> {
    const positionOf = (source: string): number | undefined => {
      const advances = [own, all]
        .map((some) => some.filter((one) => one.source === source))
        .find(({ length }) => length);
      return advances && Math.min(...advances.map(({ from }) => this.startOf(from)));
    };
    return (await this.as({ positionOf }, action)).result;
  }

  /** Also gives the positions that the result depends on. */
  tracking<T>(action: () => Promise<T>): Promise<{ result: T; read: Positions }> {
    return this.as(this.reader, action);
  }

  /** Whether rows that were bound at these positions serve the present reader too. */
  agreesWith(positions: Positions): boolean {
    return [...positions].every(([source, position]) => this.reader?.positionOf?.(source) === position);
  }

  noteRead(positions: Positions): void {
    for (const [source, position] of positions) this.read.set(source, position);
  }

  async bind(node: NodeOf<"table">): Promise<Relation> {
    const { name: source } = node;
    const { reader, options, inputs, hindsight } = this;
    if (reader?.table === source)
      throw new JobError(`a job cannot read only the new rows of ${source} to write that table`);
    if (reader && options && !reader.positionOf) await this.lookUp(reader);
    const position = reader?.positionOf?.(source);
    if (!reader || !options || position === undefined) {
      throw new JobError(
        `only the new rows of ${source} can go only to a table, which keeps how far they have been read. Write them to one first`,
      );
    }
    const { table } = reader;
    const manifest = await inputs.manifest(source);
    const before = hindsight.size;
    if (table !== undefined && options.fullRefresh) hindsight.afresh.add(table);
    // A rival may have read further, after this run had looked at the source.
    if (position > versionOf(manifest)) hindsight.outdated.add(`${source} ${versionOf(manifest)}`);
    if (hindsight.size > before) throw new JobError("the job must be planned again");

    const rows = await inputs.table({ ...node, addedAfter: position }).catch((error) => {
      if (!(error instanceof UnresolvedVersionError)) throw error;
      throw new JobError(`${error.message}. Run the job with ${REFRESH(table ?? "its table")}`, { cause: error });
    });
    const ignores = options.ignoreChanges || node.onlyNew?.ignoreChanges;
    if (table !== undefined && position > 0 && !ignores && isOutdated(manifest, position)) {
      throw new JobError(
        `rows of ${source} have been changed or deleted since ${options.job} read its version ${position} for ${table}. ` +
          `Run the job with ${REFRESH(table)}; or with --ignore-changes, to leave ${table} as it is and go on with the rows ` +
          `that were added since. shoal history ${source} shows what happened`,
      );
    }
    this.read.set(source, position);
    this.hasRows.set(`${source} ${position}`, nodesOf([rows.plan]).some(hasNewFiles));
    return rows;
  }

  async advancesOf(table: string): Promise<Advance[] | undefined> {
    const sources = this.sources.get(table);
    if (!sources?.size) return undefined;
    const { job } = assertDefined(this.options);
    const target = await this.inputs.newest(table);
    const advances: Advance[] = [];
    for (const source of sources)
      advances.push({
        job,
        source,
        from: positionIn(target, job, source),
        to: versionOf(await this.inputs.newest(source)),
      });
    return advances;
  }

  foundNothing(advances: readonly Advance[]): boolean {
    return advances.every(({ source, from }) => !this.hasRows.get(`${source} ${this.startOf(from)}`));
  }

  private startOf(stored: number | undefined): number {
    return this.options?.fullRefresh ? 0 : (stored ?? 0);
  }

  private async lookUp(reader: Reader): Promise<void> {
    const target = await this.inputs.newest(assertDefined(reader.table));
    reader.positionOf = (source) => this.startOf(positionIn(target, assertDefined(this.options).job, source));
  }

  private async as<T>(reader: Reader | undefined, action: () => Promise<T>): Promise<{ result: T; read: Positions }> {
    const [outer, outerRead] = [this.reader, this.read];
    const read = new Map<string, number>();
    [this.reader, this.read] = [reader, read];
    try {
      return { result: await action(), read };
    } finally {
      [this.reader, this.read] = [outer, outerRead];
    }
  }
}

function hasNewFiles(node: LogicalPlan): boolean {
  return node.kind === "scan" && node.source.kind === "table" && node.source.newFiles?.length !== 0;
}
