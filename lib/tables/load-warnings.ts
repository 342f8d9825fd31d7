import { groupBy } from "../base/collections.js";
import { formatCount } from "../base/words.js";
import { filesOf } from "./loaded-sources.js";
import type { Concern, Load } from "./loading.js";

const UPSERT = 'write with mode "upsert" and a key';

const WARNINGS: Readonly<Record<Concern, (inputs: string, canReplace: boolean) => string>> = {
  overlap: (inputs) =>
    `rows may now be there twice: some of ${inputs} had been loaded before, among other inputs. ` +
    `Give each append only the new files, overwrite the table from all of them, or ${UPSERT}`,
  "added again": (inputs, canReplace) =>
    `rows may now be there twice: those of ${inputs} were added again, because one of the job's inputs has changed. ` +
    (canReplace
      ? "If the new rows should replace all the earlier ones of these files, run again with --reload"
      : `To keep each row once, ${UPSERT}`),
  "reads target": (inputs) =>
    `rows may now be there twice: those of ${inputs} were added again, and a job that reads the table ` +
    `that it appends to removes none. Leave out the table's rows with an anti join, or ${UPSERT}`,
  "stale lookup": (inputs, canReplace) =>
    `skipped ${inputs}, loaded before, though an input that the job joins to has changed since. ` +
    `--reload ${canReplace ? "makes those rows again, in place of the earlier ones" : "loads them again"}`,
  untracked: (inputs) =>
    `did not load the new version of ${inputs}: the table was rewritten since the last one, ` +
    "whose rows can no longer be told apart. Remove those rows, and then run with --reload",
  "reloaded untracked": (inputs) =>
    `rows may now be there twice: the table was rewritten after it first loaded ${inputs}, ` +
    "and any rows left from that load could not be told apart",
  "only bad rows": (inputs, canReplace) =>
    `did not record ${inputs} as loaded: rows were dropped as bad, and none was left` +
    (canReplace ? ". Any rows of an earlier version stay" : ""),
};

const NAMED = 3;

/** One warning for each kind of concern. `canReplace` says whether `--reload` would replace the sources' rows. */
export function loadWarnings(table: string, loads: readonly Load[], canReplace: boolean): string[] {
  return [...groupBy(loads, (load) => load.concern)].flatMap(([concern, own]) => {
    if (!concern) return [];
    const names = own.flatMap(({ source }) => (source.members?.length === 0 ? source.address : filesOf(source)));
    const more = names.length > NAMED ? ` and ${formatCount(names.length - NAMED)} more` : "";
    return `table ${table}: ${WARNINGS[concern](names.slice(0, NAMED).join(", ") + more, canReplace)}`;
  });
}
