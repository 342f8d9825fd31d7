import pMap from "p-map";
import { assertDefined } from "../../base/collections.js";
import type { PhysicalPlan, Stage } from "../../plan/physical.js";
import type { TaskOutput } from "../../plan/task.js";
import { writesTable } from "../../scheduler/tasks.js";
import { copyName, type PendingWrite } from "../../tables/change.js";
import type { LoadedSource } from "../../tables/manifest.js";
import type { Round, RunPlan } from "../records.js";
import { jobRoundOf, type RunStore } from "../run-store.js";
import { stageTaskResults } from "../task-tree.js";

/** What the tasks of one round have staged. */
export async function stagedIn(run: RunStore, { plan, firstStage = 0 }: RunPlan): Promise<PendingWrite[]> {
  const tracksSources = plan.writes.some(({ sources }) => sources.length > 0);
  const outputsOf = async (stage: Stage, index: number): Promise<TaskOutput[]> => {
    if (index < firstStage) return [];
    const matters = writesTable(stage) || (tracksSources && (await run.result(index).read()).droppedRows);
    return matters ? stageTaskResults(run, index) : [];
  };
  return pendingWritesOf(plan, (await pMap(plan.stages, outputsOf, { concurrency: 1 })).flat());
}

/** The job's writes, with what later rounds have staged for them. A match takes the place of any before it. */
export async function withLaterRounds(
  run: RunStore,
  rounds: readonly Round[],
  ofJob: readonly PendingWrite[],
): Promise<PendingWrite[]> {
  const writes = new Map(ofJob.map((write) => [write.table, write]));
  const first = jobRoundOf(rounds).number + 1;
  for (const [number, { outstanding = [] }] of [...rounds.entries()].slice(first).reverse()) {
    const needed = outstanding.filter(({ kind, table }) => kind === "rewrite" || !writes.get(table)?.edit);
    const staged = needed.length > 0 ? await stagedIn(run, await run.planOf(number).read()) : [];
    for (const work of needed) {
      const write = assertDefined(writes.get(work.table));
      const { files, replacements = [], edit } = assertDefined(staged.find(({ table }) => table === work.table));
      if (work.kind === "match") {
        writes.set(work.table, { ...write, files, replacements, edit });
        continue;
      }
      const byKey = new Map(replacements.map((replacement) => [replacement.of[0], replacement]));
      const copies = work.rewrites.map(
        (own) => [copyName(own, work.shape), assertDefined(byKey.get(own.file.key))] as const,
      );
      writes.set(work.table, { ...write, copies: new Map([...(write.copies ?? []), ...copies]) });
    }
  }
  return [...writes.values()];
}

function pendingWritesOf(plan: PhysicalPlan, outputs: readonly TaskOutput[]): PendingWrite[] {
  const written = outputs.flatMap((output) => output.written);
  const rejects = outputs.flatMap((output) => output.rejects);
  const source = (number: number): LoadedSource => assertDefined(plan.sources[number]);
  const addresses = (numbers: readonly number[]): Set<string> =>
    new Set(numbers.map((number) => source(number).address));
  return plan.writes.map((write, index) => {
    const { sources } = write;
    const files = written
      .filter((part) => part.write === index)
      .flatMap((part) => part.files)
      .map((file) => ({
        ...file,
        sources: file.sources.map(([number, rows]) => [source(number).address, rows] as const),
      }));
    // A set of files has bad rows if any of them has. A bad row with no lineage counts against every source.
    const isTraced = sources.length > 1 && rejects.every((file) => file.sources);
    const suspects = isTraced ? rejects.flatMap((file) => file.sources ?? []) : sources;
    return {
      ...write,
      files,
      edited: plan.edited?.[index],
      replacements: written.flatMap((part) => (part.write === index && part.replacement) || []),
      sources: sources.map(source),
      skipped: addresses(write.skipped),
      withBadRows: addresses(rejects.length > 0 ? suspects : []),
      spooled: written.flatMap((part) => (part.write === index && part.spooled) || []),
    };
  });
}
