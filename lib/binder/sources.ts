import { createHash } from "node:crypto";
import pMap from "p-map";
import { assertDefined } from "../base/collections.js";
import { loadFormat } from "../connectors/registry.js";
import type { Bound } from "../plan/logical.js";
import type { NodeOf } from "../plan/unresolved.js";
import { SOURCE } from "../sql/schema.js";
import { findInputs, type InputFile, type SourceVersion } from "../storage/inputs.js";
import type { Workspace } from "../storage/workspace.js";

/** What each file that was uploaded for this run is a copy of, by its address in the lake. */
export type Uploads = Readonly<Record<string, SourceVersion>>;

const PATHS_AT_ONCE = 16;

/** Numbers a run's input files, so that a row can carry its source as an integer. */
export class Sources {
  readonly all: SourceVersion[] = [];
  private readonly numbers = new Map<string, number>();

  numberOf({ address, version, modified }: SourceVersion): number {
    const number = this.numbers.get(address) ?? this.all.push({ address, version, modified }) - 1;
    this.numbers.set(address, number);
    return number;
  }

  /** One source that stands for several files, for rows that come from them all. */
  together(numbers: readonly number[]): number {
    const files = numbers
      .map((number) => assertDefined(this.all[number]))
      .sort((a, b) => (a.address < b.address ? -1 : 1));
    const digest = (parts: string[]): string =>
      createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 16);
    return this.numberOf({
      address: `${files[0]?.address} and ${files.length - 1} more (${digest(files.map((file) => file.address))})`,
      version: digest(files.map((file) => file.version)),
      modified: files.reduce((latest, file) => Math.max(latest, file.modified), 0),
    });
  }
}

export async function bindFiles(
  node: NodeOf<"files">,
  sources: Sources,
  uploads: Uploads,
  workspace: Workspace,
): Promise<Bound> {
  const found = await pMap(node.paths, (path) => findInputs(workspace.stores, path), { concurrency: PATHS_AT_ONCE });
  const original = (input: InputFile): InputFile => ({ ...input, ...uploads[input.address] });
  // A file that two paths lead to is read once.
  const inputs = [
    ...new Map(
      found
        .flat()
        .map(original)
        .map((input) => [input.address, input]),
    ).values(),
  ];

  const {
    schema,
    settings,
    metadata,
    notes = [],
    warnings = [],
  } = await (await loadFormat(node.format)).inspect(inputs, node.options, workspace);
  const files = inputs.map((input) => ({ ...input, source: sources.numberOf(input) }));
  return {
    kind: "scan",
    source: { kind: "files", format: node.format, settings, metadata, notes, warnings, files },
    schema: [...schema, SOURCE],
  };
}
