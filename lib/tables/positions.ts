import type { Manifest, Position } from "./manifest.js";

/** Moves a position, with the rows that came of reading that far. It is committed only if that is still at `from`. */
export interface Advance extends Omit<Position, "version"> {
  readonly from: number | undefined;
  readonly to: number;
}

/** How far a job has read a source for this table, if it ever has. */
export function positionIn(
  target: Pick<Manifest, "positions"> | undefined,
  job: string,
  source: string,
): number | undefined {
  return target?.positions?.find((position) => position.job === job && position.source === source)?.version;
}

export function advanced(held: readonly Position[] = [], advances: readonly Advance[] = []): Position[] | undefined {
  const all = [...held, ...advances.map(({ job, source, to }) => ({ job, source, version: to }))];
  const latest = new Map(all.map((position) => [JSON.stringify([position.job, position.source]), position]));
  return latest.size > 0 ? [...latest.values()] : undefined;
}
