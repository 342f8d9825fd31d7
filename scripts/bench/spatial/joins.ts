import { writeFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import type { Benchmark } from "../benchmark.js";
import { count, line, machine, megabytes, time, verdict } from "../format.js";
import { cached } from "../inputs.js";
import { query } from "../query.js";
import { requireSameRows } from "../rows.js";
import { withScratch } from "../scratch.js";
import { type JobRun, tableIn, timeJob } from "../shoal.js";
import { parquetUnder, quote } from "../sql.js";

const JOBS = fileURLToPath(new URL("jobs.ts", import.meta.url));
const SIDE = 200_000;
const POINTS_PER_SITE = 50;
const LARGE_POLYGONS = 4;
const POINTS_CHECKED = 500;
const MOST_GROWTH = 15;

interface Input {
  readonly points: string;
  readonly sites: string;
  readonly polygons: string;
  readonly within: number;
}

/** What each job must find, for brute force to check. */
const CONDITIONS = {
  "by-distance": ({ within }: Input) => `sqrt(pow(x - site_x, 2) + pow(y - site_y, 2)) <= ${within}`,
  "by-polygon": () => "abs(x - site_x) + abs(y - site_y) <= reach",
};

export const spatialJoins: Benchmark<"points"> = {
  description: "Joins by distance and by polygon, of so many points and of ten times as many, with nothing broadcast",
  flags: { points: 500_000 },

  async run({ points }): Promise<void> {
    const [small, large] = [await generate(points), await generate(10 * points)];
    console.log(
      `Generated points, a third in one cluster, and a site or polygon for every ${POINTS_PER_SITE}, on ${machine()}\n`,
    );
    console.log(line("", [`${count(points)} points`, `${count(10 * points)} points`, "Pairs", "Memory, a worker"]));
    const verdicts: string[] = [];
    for (const job of Object.keys(CONDITIONS) as (keyof typeof CONDITIONS)[]) {
      const [first, second] = [await timeChecked(job, small), await timeChecked(job, large)];
      const pairs = count(second.summary.outputs[0]?.rows ?? 0);
      console.log(line(job, [time(first.seconds), time(second.seconds), pairs, megabytes(second.peakMemoryBytes)]));
      const growth = second.seconds / first.seconds;
      verdicts.push(
        `${job} takes at most ${MOST_GROWTH} times as long: ${verdict(growth <= MOST_GROWTH)} (${growth.toFixed(1)} times)`,
      );
    }
    console.log(`\n${verdicts.join("\n")}`);
  },
};

function timeChecked(job: keyof typeof CONDITIONS, input: Input): Promise<JobRun> {
  return withScratch(async (lake) => {
    const flags = Object.entries(input).flatMap(([name, value]) => [`--${name}`, String(value)]);
    const run = await timeJob(job, ["--jobs", JOBS, ...flags, "--broadcast-size", "0"], lake);
    const first = `id < ${POINTS_CHECKED}`;
    requireSameRows(
      job,
      await query(`SELECT id, site FROM ${parquetUnder(tableIn(lake, "pairs"))} WHERE ${first} ORDER BY ALL`),
      await query(
        `SELECT id, site FROM ${quote(input.points)}, ${quote(input.sites)} WHERE ${first} AND ${CONDITIONS[job](input)} ORDER BY ALL`,
      ),
    );
    return run;
  });
}

/** Polygons and distances shrink as they grow in number, so that a point has as many pairs at any size. */
async function generate(size: number): Promise<Input> {
  const siteCount = Math.ceil(size / POINTS_PER_SITE);
  const within = SIDE / Math.sqrt(siteCount) / 2;
  const draw = (key: string, salt: number): string => `hash(${key} * 4 + ${salt}) / pow(2, 64) * ${SIDE}`;
  const clustered = (salt: number): string =>
    `if(id % 3 = 0, ${SIDE / 2} + ${draw("id", salt)} / 100, ${draw("id", salt)})`;
  const written = (name: string, rows: string): Promise<string> =>
    cached(`generated-${name}-${size}.parquet`, (path) => query(`COPY (${rows}) TO ${quote(path)} (FORMAT parquet)`));
  const points = await written(
    "points",
    `SELECT id, ${clustered(0)} AS x, ${clustered(1)} AS y FROM range(${size}) AS all_of(id)`,
  );
  const sites = await written(
    "sites",
    `SELECT site, ${draw("site", 2)} AS site_x, ${draw("site", 3)} AS site_y,
      if(site < ${LARGE_POLYGONS}, ${SIDE / 2}, ${1.5 * within})::DOUBLE AS reach FROM range(${siteCount}) AS all_of(site)`,
  );
  const polygons = await cached(`generated-polygons-${size}.geojson`, async (path) => {
    const features = (await query(`FROM ${quote(sites)}`)).map((row) => diamond(row.map(Number)));
    const crs = { type: "name", properties: { name: "EPSG:25829" } };
    await writeFile(path, JSON.stringify({ type: "FeatureCollection", crs, features }));
  });
  return { points, sites, polygons, within };
}

/** A square on its tip, with many corners along its sides. */
function diamond([site = 0, x = 0, y = 0, reach = 0]: readonly number[]): object {
  const corners = site < LARGE_POLYGONS ? 20_000 : 16;
  const ring = Array.from({ length: corners + 1 }, (_, corner) => {
    const angle = (2 * Math.PI * (corner % corners)) / corners;
    const length = reach / (Math.abs(Math.cos(angle)) + Math.abs(Math.sin(angle)));
    return [x + length * Math.cos(angle), y + length * Math.sin(angle)];
  });
  return { type: "Feature", properties: { site }, geometry: { type: "Polygon", coordinates: [ring] } };
}
