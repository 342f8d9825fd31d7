import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { formatCount } from "../base/words.js";
import { exposeTables } from "../planner/query.js";
import type { Database } from "../sql/database.js";
import { resultRows } from "../sql/results.js";
import type { Schema } from "../sql/schema.js";
import { identifier } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import type { Manifest } from "../tables/manifest.js";
import type { Channel, Scale, XyChart } from "./chart.js";
import type { ChartData, Mark } from "./marks.js";

const MOST_MARKS = 5000;
const MOST_NAMED_BARS = 150;

const NUMERIC = /^((TINY|SMALL|BIG)INT|INTEGER|FLOAT|DOUBLE|DECIMAL\(\d+,\d+\))$/;
const TEMPORAL = /^(DATE|TIMESTAMP\w*)$/;

/** Reads what a chart shows of a table: a few thousand marks at most, however many rows it has. */
export async function readChartData(chart: XyChart, manifest: Manifest, workspace: Workspace): Promise<ChartData> {
  const x = encode(chart.x, manifest.schema);
  const y = "column" in chart.y ? encode(chart.y, manifest.schema) : ({ scale: "number", sql: "1" } as const);
  const colour = chart.colour ? encode(chart.colour, manifest.schema) : ({ scale: "category", sql: "NULL" } as const);
  if (chart.mark === "bar" && y.scale !== "number") throw new JobError("the y of a bar chart must be a number");
  const label = chart.label ? `coalesce(${identifier(chart.label.column)}::VARCHAR, '')` : "''";
  const rows = `SELECT ${x.sql} AS x, ${y.sql} AS y, ${colour.sql} AS colour, ${label} AS label,
    row_number() OVER () AS place FROM ${identifier(manifest.table)}`;
  await exposeTables(rows, workspace);
  await workspace.database.run(`CREATE TEMP TABLE "all marks" AS FROM (${rows}) WHERE x IS NOT NULL`);
  const shown = await THINNERS[chart.mark](workspace.database, x.scale);
  return { scales: { x: x.scale, y: y.scale, colour: colour.scale }, ...shown };
}

function encode({ column, scale: asked }: Channel, schema: Schema): { scale: Scale; sql: string } {
  const { type } = assertDefined(schema.find(({ name }) => name === column));
  const natural = NUMERIC.test(type) ? "number" : TEMPORAL.test(type) ? "time" : "category";
  const scale = asked ?? natural;
  if (scale !== natural && scale !== "category")
    throw new JobError(`the chart needs a ${scale} in "${column}", whose type is ${type}`);
  const name = identifier(column);
  if (natural === "number") return { scale, sql: `if(isfinite(${name}::DOUBLE), ${name}::DOUBLE, NULL)` };
  return { scale, sql: scale === "time" ? `epoch_ms(${name})::DOUBLE` : `${name}::VARCHAR` };
}

type Thinner = (database: Database, xScale: Scale) => Promise<Omit<ChartData, "scales">>;

const THINNERS: Record<XyChart["mark"], Thinner> = {
  async bar(database, xScale) {
    const mostBars = xScale === "time" ? MOST_MARKS : MOST_NAMED_BARS;
    const parts = `SELECT x, sum(y)::DOUBLE AS y, colour, label, min(place) AS place FROM "all marks" GROUP BY ALL`;
    // Keep only whole bars: one that lost some of its parts would have the wrong height.
    const firstBars = `SELECT x FROM (${parts}) GROUP BY x
      QUALIFY sum(count(*)) OVER (ORDER BY min(place)) <= ${MOST_MARKS} ORDER BY min(place) LIMIT ${mostBars}`;
    const marks = await select(database, `FROM (${parts}) WHERE x IN (${firstBars})`);
    const [shown, all] = [new Set(marks.map(({ x }) => x)).size, await measure(database, "count(DISTINCT x)")];
    return { marks, note: shown < all ? `The first ${formatCount(shown)} of ${formatCount(all)} bars` : undefined };
  },

  async line(database) {
    const all = await measure(database, "count(*)");
    if (all <= MOST_MARKS) return { marks: await select(database, `FROM "all marks"`) };
    // Keeping both extremes of each stretch keeps the line's outline, which a sample would flatten.
    const stretches = `SELECT *, ntile(${MOST_MARKS / 2}) OVER (ORDER BY colour, x, place) AS stretch FROM "all marks"`;
    const extremes = `SELECT unnest([arg_min(place, y), arg_max(place, y)]) FROM (${stretches}) GROUP BY stretch`;
    const marks = await select(database, `FROM "all marks" WHERE place IN (${extremes})`);
    return { marks, note: `The highs and lows of ${formatCount(all)} points` };
  },

  async point(database) {
    const all = await measure(database, "count(y)");
    const sample = `FROM "all marks" WHERE y IS NOT NULL ORDER BY hash(place) LIMIT ${MOST_MARKS}`;
    const note = `A sample of ${formatCount(MOST_MARKS)} of ${formatCount(all)} points`;
    return { marks: await select(database, sample), note: all > MOST_MARKS ? note : undefined };
  },
};

async function select(database: Database, query: string): Promise<Mark[]> {
  const { rows } = await resultRows(database, `SELECT x, y, colour, label FROM (${query}) ORDER BY place`);
  return rows as unknown as Mark[];
}

async function measure(database: Database, aggregate: string): Promise<number> {
  return Number((await resultRows(database, `SELECT ${aggregate} AS size FROM "all marks"`)).rows[0]?.size);
}
