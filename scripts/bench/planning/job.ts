import { column, type Dataset, defineJob, query, range, type Sql, sql, table, z } from "shoal";

const ROWS = 8000;

const upTo = (length: number): number[] => Array.from({ length }, (_, at) => at);
const repeat = (times: number, first: Dataset, step: (rows: Dataset, at: number) => Dataset): Dataset =>
  upTo(times).reduce(step, first);
const raw = (text: string): Sql => sql(Object.assign([text], { raw: [text] }));

/** Each is a job of any size over the table `t`, and keeps all of its rows. */
const SHAPES: Record<string, (size: number) => Dataset> = {
  withColumns: (size) => repeat(size, table("t"), (rows, at) => rows.withColumns({ [`c${at}`]: sql`id + ${at}` })),
  "dependent withColumns": (size) =>
    repeat(size, table("t").select({ c0: "id" }), (rows, at) =>
      rows.withColumns({ [`c${at + 1}`]: sql`${column(`c${at}`)} + 1` }),
    ),
  "IN list": (size) => table("t").where(sql`id IN ${upTo(size).map((at) => (at < ROWS ? at : at * 3))}`),
  "split and union": (size) =>
    repeat(size, table("t"), (rows, at) =>
      rows.where(sql`id < ${4000 + at}`).union(rows.where(sql`id >= ${4000 + at}`)),
    ),
  unions: (size) =>
    repeat(size, table("t").where(sql`id >= ${size}`), (rows, at) => rows.union(table("t").where(sql`id = ${at}`))),
  joins: (size) => repeat(size, table("t"), (rows) => rows.join(table("t"), { on: "id" })),
  "unions in SQL": (size) =>
    query(
      raw([`FROM t WHERE id >= ${size}`, ...upTo(size).map((at) => `FROM t WHERE id = ${at}`)].join(" UNION ALL ")),
    ),
  "joins in SQL": (size) =>
    query(
      raw(
        `SELECT t0.id FROM t AS t0 ${upTo(size)
          .map((at) => `JOIN t AS t${at + 1} ON t${at}.id = t${at + 1}.id`)
          .join(" ")}`,
      ),
    ),
};

export const seed = defineJob({ name: "seed", build: () => range("id", ROWS).writeTable("t") });

export const large = defineJob({
  name: "large",
  params: z.object({ shape: z.string(), size: z.number() }),
  build({ shape, size }) {
    const build = SHAPES[shape];
    if (!build) throw new Error(`there is no shape ${shape}`);
    return build(size).writeTable("result");
  },
});
