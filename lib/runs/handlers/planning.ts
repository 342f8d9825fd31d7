import { within } from "../../base/errors.js";
import { secretAccess } from "../../base/secrets.js";
import type { Dataset } from "../../dataset/dataset.js";
import type { Inspector, Job } from "../../dataset/job.js";
import type { PhysicalPlan } from "../../plan/physical.js";
import { describeRows, type PlannedJob, planJob } from "../../planner/planner.js";
import { withDatabase } from "../../sql/database.js";
import type { Stores } from "../../storage/stores.js";
import type { Workspace } from "../../storage/workspace.js";
import { findTable, openTable } from "../../tables/load.js";
import { buildJob, jobFor, onlyNewRefusal, parseParams } from "../jobs.js";
import type { RunPlan, RunRequest } from "../records.js";
import { tableInfo } from "../table-info.js";
import type { Environment } from "./environment.js";

/** Plans a run, and stores nothing. */
export async function planRun(
  request: Omit<RunRequest, "runId" | "trigger"> & { readonly runId?: string },
  environment: Environment,
  stores: Stores,
  observe?: (logical: PlannedJob["logical"]) => void,
): Promise<RunPlan> {
  const job = await jobFor(request, (name) => environment.jobs(name));
  const facts = await inspectJob(job, request, environment, stores);
  const writes = await buildJob(job, request, facts);

  const { codeVersion, engineVersion, select } = environment;
  const runPlanOf = (plan: PhysicalPlan): RunPlan => ({ plan, facts, codeVersion, engineVersion });
  const { logical, physical } = await withWorkspace(environment, stores, (workspace) =>
    planJob(
      writes,
      request.tuning,
      request.uploads ?? {},
      workspace,
      select && ((plan) => select(request, runPlanOf(plan), environment)),
    ),
  );
  if (request.parent?.log.inBackfill && physical.writes.some(({ advances }) => advances?.length))
    throw onlyNewRefusal(job.name);
  observe?.(logical);
  return runPlanOf(physical);
}

/** What the job's `inspect` finds. */
export async function inspectJob(
  job: Job,
  request: Pick<RunRequest, "params" | "uploads"> & { readonly runId?: string },
  environment: Environment,
  stores: Stores,
): Promise<unknown> {
  const { uploads = {} } = request;
  const described = new Map<Dataset, ReturnType<typeof describeRows>>();
  const describe = (rows: Dataset): ReturnType<typeof describeRows> => {
    const description =
      described.get(rows) ??
      // A dataset exposes its plan only through a write.
      withWorkspace(environment, stores, (workspace) => describeRows(rows.writeTable("none"), uploads, workspace));
    described.set(rows, description);
    return description;
  };
  const lake: Inspector = {
    runId: request.runId,
    columns: async (rows) => (await describe(rows)).columns,
    metadata: async (rows) => (await describe(rows)).metadata,
    document: async (path) =>
      (await import("../../documents/document.js")).readDocument(stores, path, (at) => uploads[at]?.address ?? at),
    table: (name) => openTable(stores.lake, name).then(tableInfo),
    findTable: (name) => findTable(stores.lake, name).then((manifest) => manifest && tableInfo(manifest)),
  };
  const params = parseParams(job, request.params);
  const found = await within(job.name, () => job.inspect?.(params, lake));
  // Round-tripped through JSON, so that the planner sees what the workers will.
  return found === undefined ? undefined : JSON.parse(JSON.stringify(found));
}

/** A reader may need a password to inspect a database. The job's own code cannot read secrets here. */
function withWorkspace<T>(
  environment: Environment,
  stores: Stores,
  use: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  return secretAccess.run({ fromEnvironment: environment.localFiles }, () =>
    withDatabase({ ...environment.machine, keepWarm: true }, (database) => use({ stores, database })),
  );
}
