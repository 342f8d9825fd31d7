import type { AttemptPointer } from "../runs/records.js";
import { RunStore } from "../runs/run-store.js";
import { describeRun, whyStopped } from "../runs/status.js";
import type { Footprint } from "../script/footprint.js";
import { putRecordIfAbsent, readRecord } from "../storage/records.js";
import type { Storage } from "../storage/storage.js";

/*
 * Pipelines that share a table take turns. Each attempt takes the next number in the lake's one queue, and waits for
 * the earlier ones that it conflicts with. A ticket is never given back: it lapses when its attempt ends or its driver
 * dies, so a killed run leaves no lock behind.
 */

export interface Ticket extends AttemptPointer {
  /** Absent if it may use any table. */
  readonly footprint?: Footprint;
  /** The intervals of one backfill do not wait for one another. */
  readonly backfill?: string;
}

interface StoredTicket extends Ticket {
  /** Every ticket before this one has lapsed. */
  readonly oldest: number;
}

/** The tickets that an attempt has yet to get past: from `next` down to `oldest`. */
export interface QueuePlace {
  readonly next: number;
  readonly oldest: number;
}

/** A name with a dot is not listed as a run. */
const PREFIX = "runs/pipelines.queue/";
/** Names count down from here, so that the newest ticket is the first in a listing. */
const LAST_NUMBER = 9_999_999_999;

const keyOf = (number: number): string => `${PREFIX}${LAST_NUMBER - number}.json`;
const ticketAt = (lake: Storage, number: number): Promise<StoredTicket> => readRecord(lake, keyOf(number));

/** Idempotent: a second call starts from the same number, and so meets the ticket that the first one took. */
export async function joinQueue(run: RunStore, ticket: Ticket): Promise<QueuePlace> {
  const { number: first, oldest } = await run.queued(ticket.attempt).once(() => endOfQueue(run.lake));
  for (let number = first; ; number++) {
    const { runId, attempt } = await putRecordIfAbsent(run.lake, keyOf(number), { ...ticket, oldest });
    if (runId === ticket.runId && attempt === ticket.attempt) return { next: number - 1, oldest };
  }
}

async function endOfQueue(lake: Storage): Promise<{ number: number; oldest: number }> {
  const newest = (await lake.children(PREFIX, 4)).find((name) => /^\d+\.json$/.test(name));
  if (newest === undefined) return { number: 1, oldest: 1 };
  const last = LAST_NUMBER - Number.parseInt(newest, 10);
  let { oldest } = await ticketAt(lake, last);
  while (oldest <= last && !(await isLive(lake, await ticketAt(lake, oldest)))) oldest++;
  return { number: last + 1, oldest };
}

/** The latest run that it must wait for, if any, and where to look from next time. */
export async function runAhead(
  lake: Storage,
  own: Ticket,
  { next, oldest }: QueuePlace,
): Promise<{ readonly runId: string; readonly place: QueuePlace } | undefined> {
  for (let number = next; number >= oldest; number--) {
    const other = await ticketAt(lake, number);
    if (conflict(own, other) && (await isLive(lake, other)))
      return { runId: other.runId, place: { next: number, oldest } };
  }
  return undefined;
}

function conflict(a: Ticket, b: Ticket): boolean {
  if (a.backfill !== undefined && a.backfill === b.backfill) return false;
  if (!a.footprint || !b.footprint) return true;
  const disturbs = ({ writes }: Footprint, other: Footprint): boolean =>
    writes.some((table) => other.reads.includes(table) || other.writes.includes(table));
  return disturbs(a.footprint, b.footprint) || disturbs(b.footprint, a.footprint);
}

/** An attempt that was cancelled, or whose driver has died, may have left a step that is still being committed. */
async function isLive(lake: Storage, { runId, attempt }: AttemptPointer): Promise<boolean> {
  const run = new RunStore(lake, runId);
  const [start, outcome] = await Promise.all([run.start(attempt).find(), run.outcome(attempt).find()]);
  if (!start || outcome?.kind === "commit") return false;
  if (!outcome && !(await whyStopped(start))) return true;
  // A later attempt has a ticket of its own.
  if (await run.wave(attempt + 1, 0).find()) return false;
  return (await describeRun(run)).steps?.some(({ status }) => status === "running") ?? false;
}
