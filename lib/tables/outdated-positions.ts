import type { Manifest, TableFile } from "./manifest.js";
import { versionRunsOf } from "./row-origins.js";

/*
 * A version that changes rows outdates only the positions of readers that had taken them: those from the version that
 * added the oldest such row. It goes by whole files, so it may outdate too many, but never too few.
 */

type Spans = NonNullable<Manifest["outdated"]>;
type State = Pick<Manifest, "outdated" | "lastChange"> | undefined;

/** Past this, the oldest are joined. */
const MOST_SPANS = 16;

function outdatedIn(state: State): Spans {
  return state?.outdated ?? (state?.lastChange ? [[0, state.lastChange]] : []);
}

/** Whether rows that a reader at this position has taken may have been changed or deleted since. */
export function isOutdated(state: State, position: number): boolean {
  return outdatedIn(state).some(([start, end]) => start <= position && position < end);
}

/** After a version that has changed rows of these files. Without them, it may have changed any. */
export function outdatedAfter(before: State, version: number, files?: readonly TableFile[]): Spans {
  const oldest =
    files?.flatMap(versionRunsOf).reduce((least, [last, , first = last]) => Math.min(least, first), version) ?? 0;
  const held = outdatedIn(before);
  const start = Math.min(oldest, held.find(([, end]) => end >= oldest)?.[0] ?? oldest);
  const spans: Spans = [...held.filter(([, end]) => end < oldest), [start, version]];
  const [first, second, ...rest] = spans;
  return first && second && spans.length > MOST_SPANS ? [[first[0], second[1]], ...rest] : spans;
}
