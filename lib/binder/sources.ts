import pMap from "p-map";
import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { loadFormat } from "../connectors/registry.js";
import { FILE_ROW } from "../formats/parquet/open.js";
import { filter } from "../plan/builders.js";
import { newAttribute } from "../plan/expression.js";
import type { ScanSource } from "../plan/logical.js";
import { planOf } from "../plan/operators.js";
import type { NodeOf } from "../plan/unresolved.js";
import { declaredPart } from "../sql/declared-type.js";
import { findColumn, LINE, namesOf, type Schema, SOURCE, visible } from "../sql/schema.js";
import { parseType, printType, type TypeTree } from "../sql/type-tree.js";
import { findInputs, type InputFile, type SourceVersion } from "../storage/inputs.js";
import type { Workspace } from "../storage/workspace.js";
import { FILE_NUMBER } from "../tables/edit.js";
import { statisticsOf } from "../tables/files.js";
import { loadHead, missingTable } from "../tables/load.js";
import type { AsOf, LoadedSource } from "../tables/manifest.js";
import { rowsAddedAfter } from "../tables/row-versions.js";
import { type Head, type Table, tableOf } from "../tables/table.js";
import { versionOf } from "../tables/versions.js";
import { isAmong, isWholeFile } from "./added-rows.js";
import type { Relation } from "./relation.js";

/** What each file that was uploaded for this run is a copy of, by its address in the lake. */
export type Uploads = Readonly<Record<string, SourceVersion>>;

const PATHS_AT_ONCE = 16;

/** Numbers a run's input files, so that a row can carry its source as an integer. */
export class Sources {
  readonly all: LoadedSource[] = [];
  private readonly numbers = new Map<string, number>();

  numberOf({ address, version, modified, members }: LoadedSource): number {
    // Two writes may join one table and file to different lookups, or in different ways.
    const key = members ? JSON.stringify([address, version, members]) : address;
    const number = this.numbers.get(key) ?? this.all.push({ address, version, modified, members }) - 1;
    this.numbers.set(key, number);
    return number;
  }
}

/** Looks up the tables and files that a job reads. */
export class Inputs {
  readonly sources = new Sources();
  /** A table that a job names twice is one version of it. */
  private readonly heads = new Map<string, Head>();
  private readonly tables = new Map<string, Table>();

  constructor(
    private readonly uploads: Uploads,
    private readonly workspace: Workspace,
  ) {}

  private async head(name: string): Promise<Head> {
    if (!this.heads.has(name)) this.heads.set(name, await loadHead(this.workspace.stores.lake, name));
    return assertDefined(this.heads.get(name));
  }

  /** A table's newest version, which may say that it was dropped. */
  async newest(name: string): Promise<Table | undefined> {
    return (await this.head(name)).newest;
  }

  /** Has its name stand for this table, whatever the lake holds. */
  pin(table: Table): void {
    this.tables.set(table.table, table);
  }

  async manifest(name: string, asOf?: AsOf): Promise<Table> {
    const key = asOf ? JSON.stringify([name, asOf]) : name;
    const known = this.tables.get(key);
    if (known) return known;
    const head = await this.head(name);
    const { newest } = head;
    if (!newest || versionOf(newest) === 0 || (newest.dropped && !asOf))
      throw await missingTable(this.workspace.stores.lake, name, newest);
    const table = asOf ? await head.asOf(asOf) : newest;
    this.tables.set(key, table);
    return table;
  }

  async table({ name, columns = [], asOf, located, addedAfter }: NodeOf<"table">): Promise<Relation> {
    const manifest = await this.manifest(name, asOf);
    for (const declared of columns) {
      const type = findColumn(manifest.schema, declared.name)?.type;
      if (type !== undefined && isAsDeclared(type, declared.type)) continue;
      const found = type ? `it is ${type}` : `there is none. The columns are: ${namesOf(manifest.schema).join(", ")}`;
      throw new JobError(
        `table ${name} is declared with a column "${declared.name}" of type ${declared.type}, and ${found}`,
      );
    }
    if (addedAfter !== undefined) return this.addedAfter(manifest, addedAfter);
    if (!located)
      return scanOf({ kind: "table", manifest, newest: asOf && (await this.newest(name)) }, manifest.schema);
    const { plan } = scanOf({ kind: "table", manifest, edited: true }, [...manifest.schema, FILE_NUMBER, FILE_ROW]);
    return { plan, columns: plan.output };
  }

  private async addedAfter(newest: Table, version: number): Promise<Relation> {
    const added = await rowsAddedAfter(await this.head(newest.table), newest, version);
    const files = added.map(({ file }) => file);
    const manifest = tableOf({ ...newest, files, sources: [], snapshot: `${newest.snapshot} after ${version}` });
    const source = {
      kind: "table",
      manifest,
      newest,
      newFiles: files.map((file) => statisticsOf(newest, file)),
    } as const;
    if (added.every(isWholeFile)) return scanOf(source, manifest.schema);
    const { plan, columns } = scanOf(source, [...manifest.schema, FILE_NUMBER, FILE_ROW]);
    const [file, row] = plan.output.slice(-2);
    return { plan: filter(plan, [isAmong(added, assertDefined(file), assertDefined(row))]), columns };
  }

  async files({ paths, format, options }: NodeOf<"files">): Promise<Relation> {
    const { uploads, workspace } = this;
    const found = await pMap(paths, (path) => findInputs(workspace.stores, path), { concurrency: PATHS_AT_ONCE });
    const originals = found.flat().map((input): InputFile => ({ ...input, ...uploads[input.address] }));
    // A file that two paths lead to is read once.
    const inputs = [...new Map(originals.map((input) => [input.address, input])).values()];
    const {
      schema,
      notes = [],
      warnings = [],
      ...inspection
    } = await (await loadFormat(format)).inspect(inputs, options, workspace);
    const files = inputs.map((input) => ({ ...input, source: this.sources.numberOf(input) }));
    return scanOf({ kind: "files", format, ...inspection, notes, warnings, files }, [...schema, SOURCE]);
  }
}

/** A struct may have other fields too, as a table may have other columns. */
function isAsDeclared(type: string, declared: string): boolean {
  const same = (name: string, own: TypeTree): TypeTree | undefined => (printType(own) === name ? own : undefined);
  return declaredPart(parseType(declared), parseType(type), same) !== undefined;
}

function scanOf(source: ScanSource, schema: Schema): Relation {
  const columns = schema.map(newAttribute);
  const plan = planOf({ kind: "scan", source, columns });
  return {
    plan,
    columns: visible(columns),
    source: findColumn(columns, SOURCE.name),
    line: findColumn(columns, LINE.name),
  };
}
