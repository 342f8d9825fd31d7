import { EventBridgeClient, PutEventsCommand } from "@aws-sdk/client-eventbridge";
import { TransientError } from "../base/errors.js";
import { attemptNamed } from "../runs/executions.js";
import type { RunSummary } from "../runs/records.js";
import { RunStore } from "../runs/run-store.js";
import { describeAttempt } from "../runs/status.js";
import { awsFault } from "../storage/aws-errors.js";
import { Stores } from "../storage/stores.js";
import { RUN_ENDED, type RunEnded } from "./events.js";

export interface AnnounceSettings {
  readonly lake: string;
  readonly stack: string;
}

/** An event may take 256 KB. */
const LONGEST_CAUSE = 4000;
const MOST_TABLES = 100;

let client: EventBridgeClient | undefined;

/** Sends the event of the attempt that an execution drove, unless that has been done. A crash may make it two. */
export async function announce(execution: string, { lake, stack }: AnnounceSettings): Promise<void> {
  const pointer = attemptNamed(execution);
  if (!pointer) return;
  const { runId, attempt } = pointer;
  const run = new RunStore((await Stores.open(lake)).lake, runId);
  const [start, announced] = await Promise.all([run.start(attempt).find(), run.announced(attempt).find()]);
  if (!start || announced) return;
  const summary = await describeAttempt(run, attempt);
  // DescribeExecution is eventually consistent.
  if (summary.status === "running") throw new TransientError(`run ${runId} does not yet show as ended`);

  const Detail = JSON.stringify(detailOf(summary, attempt, stack));
  client ??= new EventBridgeClient({ maxAttempts: 8 });
  const { Entries = [] } = await client
    .send(new PutEventsCommand({ Entries: [{ Source: RUN_ENDED.source, DetailType: RUN_ENDED.detailType, Detail }] }))
    .catch((error) => {
      throw awsFault("send the run's event", error);
    });
  // PutEvents answers 200 for an entry that it has not taken.
  if (Entries[0]?.ErrorCode) throw new TransientError(`EventBridge refused the run's event: ${Entries[0].ErrorCode}`);
  await run.announced(attempt).putIfAbsent({ at: new Date().toISOString() });
}

function detailOf(summary: RunSummary, attempt: number, stack: string): RunEnded {
  const { runId, job, status, trigger, parent, startedAt, seconds, error, outputs, cost } = summary;
  return {
    job,
    status: status as RunEnded["status"],
    cause: error?.message.slice(0, LONGEST_CAUSE),
    command: `shoal status ${runId} --stack ${stack}`,
    stack,
    runId,
    attempt,
    trigger,
    parent,
    endedAt: new Date(Date.parse(startedAt) + seconds * 1000).toISOString(),
    seconds,
    usd: cost.usd,
    tables: outputs.slice(0, MOST_TABLES).map(({ table }) => table),
  };
}
