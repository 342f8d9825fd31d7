import { randomBytes, randomUUID } from "node:crypto";
import pMap from "p-map";
import { assertDefined, indexes } from "../base/collections.js";
import { JobError, UsageError } from "../base/errors.js";
import type { DeliveryOutput } from "../plan/delivery.js";
import { TASKS_PER_BATCH } from "../plan/sizing.js";
import type { TaskPlan } from "../plan/task.js";
import type { Result } from "../sql/results.js";
import { encodeRecord, findRecord, putRecordIfAbsent, readRecord, recordOnce } from "../storage/records.js";
import { SMALL_REQUESTS_AT_ONCE, type Storage } from "../storage/storage.js";
import type {
  AttemptOutcome,
  AttemptStart,
  QueuedTask,
  Round,
  RunPlan,
  RunRequest,
  RunSummary,
  StageResult,
  StepsPlan,
  StoredStage,
  TaskItem,
  TaskResult,
  Wave,
} from "./records.js";

/** Ids sort by time. */
export function newRunId(at: Date = new Date(), suffix: string = randomBytes(3).toString("hex")): string {
  return `${at
    .toISOString()
    .replace(/[-:.Z]/g, "")
    .replace(/T(\d{6})/, "-$1-")}-${suffix}`;
}

/** Newest first. */
export async function runIds(lake: Storage): Promise<string[]> {
  return (await lake.children("runs/")).filter((name) => !name.includes(".")).reverse();
}

/** The last round that planned the job itself. What the rounds before it did counts for nothing but their cost. */
export function jobRoundOf(rounds: readonly Round[]): Round & { readonly number: number } {
  const number = rounds.findLastIndex(({ outstanding }) => !outstanding);
  return { ...assertDefined(rounds[number]), number };
}

/** A record that is written once, and never changed. */
class Slot<T extends object> {
  constructor(
    private readonly lake: Storage,
    private readonly key: string,
  ) {}

  read(): Promise<T> {
    return readRecord(this.lake, this.key);
  }

  find(): Promise<T | undefined> {
    return findRecord(this.lake, this.key);
  }

  /** Returns the record that is stored: the very object passed in, if this call won. */
  putIfAbsent(record: T): Promise<T> {
    return putRecordIfAbsent(this.lake, this.key, record);
  }

  once(make: () => Promise<T>): Promise<T> {
    return recordOnce(this.lake, this.key, make);
  }
}

/** Knows where everything of one run lies in the lake. */
export class RunStore {
  readonly request: Slot<RunRequest>;
  /** That of its first round. */
  readonly plan: Slot<RunPlan>;
  /** The rows of a script's final SELECT. */
  readonly selected: Slot<Result>;
  /** Exists once all its files have been published. */
  readonly delivered: Slot<{ readonly outputs: readonly DeliveryOutput[] }>;
  /** Once this exists the run cannot be resumed, and its leftovers may be removed. */
  readonly givenUp: Slot<{ readonly at: string }>;
  readonly shufflePrefix: string;
  private readonly prefix: string;

  constructor(
    readonly lake: Storage,
    readonly runId: string,
  ) {
    if (!/^[\w-]{1,70}$/.test(runId)) throw new UsageError(`"${runId}" is not a run's id`);
    this.prefix = `runs/${runId}/`;
    this.shufflePrefix = `shuffle/${runId}/`;
    this.request = this.slot("request");
    this.plan = this.slot("plan");
    this.selected = this.slot("selected");
    this.delivered = this.slot("delivered");
    this.givenUp = this.slot("given-up");
  }

  /** From 1. Round 0 needs no record. */
  round(round: number): Slot<Round> {
    return this.slot(`rounds/${round}/reason`);
  }

  planOf(round: number): Slot<RunPlan> {
    return round === 0 ? this.plan : this.slot(`rounds/${round}/plan`);
  }

  /** Those that the run has come to, by number. */
  async rounds(): Promise<Round[]> {
    const rounds: Round[] = [];
    for (let next: Round | undefined = { firstStage: 0 }; next; next = await this.round(rounds.length).find())
      rounds.push(next);
    return rounds;
  }

  start(attempt: number): Slot<AttemptStart> {
    return this.slot(`attempts/${attempt}/start`);
  }

  outcome(attempt: number): Slot<AttemptOutcome> {
    return this.slot(`attempts/${attempt}/verdict`);
  }

  end(attempt: number): Slot<RunSummary> {
    return this.slot(`attempts/${attempt}/end`);
  }

  /** Only a pipeline's run or a backfill's has this. */
  steps(attempt: number): Slot<StepsPlan> {
    return this.slot(`attempts/${attempt}/steps`);
  }

  wave(attempt: number, wave: number): Slot<Wave> {
    return this.slot(`attempts/${attempt}/waves/${wave}`);
  }

  /** The first number that the attempt tried for in the queue of pipelines. */
  queued(attempt: number): Slot<{ readonly number: number; readonly oldest: number }> {
    return this.slot(`attempts/${attempt}/queued`);
  }

  waiting(attempt: number): Slot<{ readonly runId: string }> {
    return this.slot(`attempts/${attempt}/waiting`);
  }

  /** Why a backfill's intervals run one at a time. */
  inTurn(attempt: number): Slot<{ readonly reason: string }> {
    return this.slot(`attempts/${attempt}/in-turn`);
  }

  /** Its ending has been sent to EventBridge. */
  announced(attempt: number): Slot<{ readonly at: string }> {
    return this.slot(`attempts/${attempt}/announced`);
  }

  async lastAttempt(): Promise<number> {
    // A folder alone is not an attempt: its writer may have died before it wrote the record.
    const attempts = (await this.lake.list(`${this.prefix}attempts/`)).flatMap(({ key }) =>
      (/\/(\d+)\/start\.json$/.exec(key)?.slice(1) ?? []).map(Number),
    );
    if (attempts.length === 0) throw new JobError(`there is no run ${this.runId} in ${this.lake.address("")}`);
    return Math.max(...attempts);
  }

  stage(stage: number): Slot<StoredStage> {
    return this.slot(`stages/${stage}/plan`);
  }

  result(stage: number): Slot<StageResult> {
    return this.slot(`stages/${stage}/result`);
  }

  taskResult(stage: number, task: number): Slot<TaskResult> {
    return this.slot(`stages/${stage}/receipts/${Math.floor(task / TASKS_PER_BATCH)}/${task}`);
  }

  /** The tasks of one batch, or of all, that have a result. */
  async finishedTasks(stage: number, batch?: number): Promise<number[]> {
    const prefix = `${this.prefix}stages/${stage}/receipts/`;
    const numbersIn = async (folder: string): Promise<number[]> =>
      (await this.lake.children(folder))
        .filter((name) => /^\d+(\.json)?$/.test(name))
        .map((name) => Number.parseInt(name, 10));
    const batches = batch === undefined ? await numbersIn(prefix) : [batch];
    return (await pMap(batches, (number) => numbersIn(`${prefix}${number}/`), { concurrency: 4 })).flat();
  }

  taskResultsOf(stage: number, tasks: readonly number[]): Promise<TaskResult[]> {
    const read = async (task: number): Promise<TaskResult> => {
      const taskResult = await this.taskResult(stage, task).find();
      if (!taskResult) throw new JobError(`task ${task} of stage ${stage + 1} did not finish`);
      return taskResult;
    };
    return pMap(tasks, read, { concurrency: SMALL_REQUESTS_AT_ONCE });
  }

  /** Stores tasks a line each, so that a worker reads only its own. Gives the list's name. */
  async writeTasks(stage: number, tasks: readonly TaskPlan[]): Promise<string> {
    const name = randomUUID();
    const writeBatch = async (batch: number): Promise<void> => {
      const first = batch * TASKS_PER_BATCH;
      const lines = tasks.slice(first, first + TASKS_PER_BATCH).map((task) => `${JSON.stringify(task)}\n`);
      let end = 0;
      const items = lines.map((line, index): TaskItem => {
        const start = end;
        end += Buffer.byteLength(line);
        return { task: first + index, start, end };
      });
      const key = this.tasksKey(stage, name, batch);
      await Promise.all([
        this.lake.put(`${key}.jsonl`, lines.join("")),
        this.lake.put(`${key}.json`, encodeRecord({ items })),
      ]);
    };
    await pMap(indexes(Math.ceil(tasks.length / TASKS_PER_BATCH)), writeBatch, { concurrency: 4 });
    return name;
  }

  async items(stage: number, taskList: string, batch: number): Promise<TaskItem[]> {
    return (await readRecord<{ items: TaskItem[] }>(this.lake, `${this.tasksKey(stage, taskList, batch)}.json`)).items;
  }

  async readTask(stage: number, taskList: string, item: TaskItem): Promise<TaskPlan> {
    const key = `${this.tasksKey(stage, taskList, Math.floor(item.task / TASKS_PER_BATCH))}.jsonl`;
    return JSON.parse((await this.lake.read(key, { range: item })).toString());
  }

  /** Stores the tasks that an attempt has yet to run, as the bare array that a Map reads. Gives its key. */
  async writeQueue(attempt: number, stage: number, firstTask: number, items: readonly QueuedTask[]): Promise<string> {
    const key = `${this.shufflePrefix}queues/${attempt}-${stage}-${firstTask}.json`;
    await this.lake.put(key, JSON.stringify(items));
    return key;
  }

  /** Names for what one try at a task writes. */
  newOutputNames(stage: number, task: number): { shuffleKey: string; rejectsPrefix: string } {
    const name = `${stage}/${task}-${randomUUID()}`;
    return { shuffleKey: this.shufflePrefix + name, rejectsPrefix: `${this.prefix}rejects/${name}-` };
  }

  private tasksKey(stage: number, taskList: string, batch: number): string {
    return `${this.prefix}stages/${stage}/tasks/${taskList}-${batch}`;
  }

  private slot<T extends object>(name: string): Slot<T> {
    return new Slot(this.lake, `${this.prefix}${name}.json`);
  }
}
