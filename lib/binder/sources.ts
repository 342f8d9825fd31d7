import pMap from "p-map";
import { loadFormat } from "../connectors/registry.js";
import type { Bound } from "../plan/logical.js";
import type { NodeOf } from "../plan/unresolved.js";
import { SOURCE } from "../sql/schema.js";
import { findInputs, type InputFile, type SourceVersion } from "../storage/inputs.js";
import type { Workspace } from "../storage/workspace.js";
import type { LoadedSource } from "../tables/manifest.js";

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
    originalNames,
    notes = [],
    warnings = [],
  } = await (await loadFormat(node.format)).inspect(inputs, node.options, workspace);
  const files = inputs.map((input) => ({ ...input, source: sources.numberOf(input) }));
  return {
    kind: "scan",
    source: { kind: "files", format: node.format, settings, metadata, originalNames, notes, warnings, files },
    schema: [...schema, SOURCE],
  };
}
