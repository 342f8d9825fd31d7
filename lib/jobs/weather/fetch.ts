import { type Dataset, defineJob, JobError, rows, secret, sql, table, z } from "../../index.js";
import { addDays, pathsFor } from "./calls.js";
import { OpenData } from "./open-data.js";
import { STATIONS, writeRecords } from "./tables.js";

const MOST_TASKS = 1000;
/** At three seconds each, this many leave a task most of Lambda's 15 minutes for its retries. */
const MOST_CALLS_PER_TASK = 50;

const params = z
  .object({
    kind: z.enum(["daily", "monthly", "stations"]).describe("What to download"),
    from: z.iso.date().optional().describe("The first day"),
    // A schedule gives its own time here.
    to: z
      .preprocess((time) => (typeof time === "string" ? time.replace(/T[\d:.]+Z$/, "") : time), z.iso.date())
      .optional()
      .describe("The last day (default: today, in UTC)"),
    lastDays: z.number().int().min(1).max(50_000).optional().describe("In place of --from: so many days, up to --to"),
    station: z
      .array(z.string().regex(/^[0-9a-z]+$/i, "expected an indicativo such as 3195 or C449C"))
      .optional()
      .describe("Only these stations (default: all)"),
    apiKey: secret("AEMET_API_KEY"),
  })
  .refine(
    ({ kind, from, lastDays }) => kind === "stations" || (from === undefined) !== (lastDays === undefined),
    "give either --from or --last-days",
  )
  .refine(({ from, to }) => from === undefined || to === undefined || from <= to, "--from is after --to");

export const aemetFetch = defineJob({
  name: "aemet-fetch",
  description: "Download records from AEMET OpenData, and ingest them",
  params,
  /** Today is settled here, once, so that a resumed run asks for the same days. */
  async inspect({ kind, station }, lake) {
    const known = (await lake.findTable(STATIONS))?.rows ?? 0;
    if (kind === "monthly" && !station?.length && known === 0)
      throw new JobError("monthly records come a station at a time: give --station, or fetch --kind stations first");
    return { today: new Date().toISOString().slice(0, 10), knownStations: known };
  },
  build({ kind, from, to, lastDays = 1, station = [], apiKey }, { today, knownStations }) {
    const period = { from: from ?? addDays(to ?? today, 1 - lastDays), to: to ?? today };
    if (period.from > period.to) throw new JobError("--from is after today");
    const named = [...new Set(station.map((id) => id.toUpperCase()))];
    const paths = pathsFor(kind, period, kind === "monthly" || named.length > 0);
    const [stations, stationCount] =
      kind === "monthly" && named.length === 0
        ? [table(STATIONS), knownStations]
        : [listOf("indicativo", named.length > 0 ? named : [""]), named.length || 1];

    const records = stations
      .join(listOf("path", paths), { broadcast: true })
      .select({ path: sql`path || url_encode(indicativo)` })
      .repartition({ partitions: tasksFor(paths.length * stationCount) })
      .mapBatches({
        oneAtATime: true,
        input: { path: "string" },
        output: { record: "string", file: "string" },
        async run({ columns }, task) {
          const service = new OpenData(await apiKey.reveal());
          for (const path of columns.path) {
            const found = await service.records(path, () => task.count("retries"));
            task.count(found.length > 0 ? "downloads" : "no_data");
            task.emit({ record: found.map((record) => JSON.stringify(record)), file: found.map(() => path) });
          }
        },
      });
    return writeRecords(records.withColumns({ modified: sql<null>`NULL::TIMESTAMP` }));
  },
});

function listOf(name: string, values: readonly string[]): Dataset {
  return rows(
    { [name]: "string" },
    values.map((value) => ({ [name]: value })),
  );
}

/** As many tasks as possible, because a resumed run repeats the task that it stopped in. */
function tasksFor(calls: number): number {
  const most = MOST_TASKS * MOST_CALLS_PER_TASK;
  if (calls > most) throw new JobError(`that takes ${calls} downloads, and a run makes at most ${most}: ask for less`);
  return Math.min(calls, MOST_TASKS);
}
