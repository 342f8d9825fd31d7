import { assertDefined } from "../base/collections.js";
import type { Change, PendingWrite } from "./change.js";
import type { Edit } from "./edit.js";
import { addressesIn } from "./loaded-sources.js";
import type { Manifest } from "./manifest.js";

/** Adds an edit to the change that its write's new rows make. */
export function withEdit(change: Change, current: Manifest | undefined, write: PendingWrite, edit: Edit): Change {
  const { replacements = [], table } = write;
  const { operation } = edit;
  if (operation === "drop")
    return {
      ...change,
      remove: current?.files ?? [],
      sources: [],
      isEmpty: !current,
      sets: { dropped: true, positions: undefined },
    };
  const properties = { chart: write.chart, metadata: write.metadata };
  if (operation === "rollback") return rolledBack({ ...change, sets: properties }, current, write, edit);

  // What changes nothing counts as having run before any rival.
  const isEmpty = operation !== "alter" && operation !== "replace" && replacements.length + change.add.length === 0;
  if (isEmpty) return { ...change, isEmpty: !write.advances?.length };
  const keys = replacements.flatMap((replacement) => replacement.of);
  const edited: Change = {
    ...change,
    replacements,
    requirements: [...change.requirements, ...edit.requirements, { kind: "has files", keys }],
  };
  if (operation === "alter") return { ...edited, sets: properties };
  if (operation !== "compact" || !current) return edited;

  const mixed = new Set(replacements.flatMap(({ of, untracked }) => (untracked ? of : [])));
  const untracked = addressesIn(current.files.filter(({ key }) => mixed.has(key)));
  const warning =
    `table ${table}: sorting has mixed the rows of ${untracked.size} input files, so they are no longer tied to them. ` +
    "If one of those changes, an append skips it and warns";
  return {
    ...edited,
    sets: { snapshot: current.snapshot },
    sources: change.sources.map((source) => (untracked.has(source.address) ? { ...source, untracked: true } : source)),
    warnings: untracked.size > 0 ? [warning] : [],
  };
}

/** Files that the table has lost since come back as copies, under new keys. */
function rolledBack(change: Change, current: Manifest | undefined, write: PendingWrite, edit: Edit): Change {
  const { files, restored } = assertDefined(write.edited);
  const { sources, snapshot, positions } = assertDefined(restored);
  const copies = new Map(write.replacements?.map(({ of, files: [copy] }) => [of[0], assertDefined(copy)]));
  const wanted = new Set(files.map(({ key }) => key));
  return {
    ...change,
    add: [...copies.values()],
    remove: current?.files.filter(({ key }) => !wanted.has(key)) ?? [],
    order: files.map(({ key }) => copies.get(key)?.key ?? key),
    requirements: edit.requirements,
    sources,
    sets: { ...change.sets, snapshot, positions },
  };
}
