import {
  alterTable,
  compactTable,
  type Dataset,
  deleteFrom,
  desc,
  dropTable,
  mergeInto,
  type RunOptions,
  rollbackTable,
  rows,
  sql,
  table,
  updateTable,
  type Write,
} from "shoal";
import type { Random } from "../../lib/jobs/random.js";
import { type Input, Model, type Row } from "./model.js";

export const COLUMNS = { id: "int", day: "string", value: "int", spare: "int" } as const;
export const DAYS = ["mon", "tue", "wed"];

/** One run on table `t`, and what it does to the model. */
export interface Operation {
  write: Write;
  options?: RunOptions;
  apply(model: Model): void;
  /** The same in plain DuckDB, which knows nothing of loaded files or of versions. */
  statement?: string;
  /** It fails if there is no table. */
  needsTable?: boolean;
  needsColumn?: string;
  /** It may be run again if another run changes the table meanwhile. */
  mayConflict?: boolean;
  /** It works on the rows that it was planned with, and may count as having run before a rival. */
  goesFirst?: boolean;
  /** On this table it reads no input, and so counts as having run before any rival. */
  skipsAll?(model: Model): boolean;
}

/** What an operation may be made of. */
export interface Materials {
  random: Random;
  /** The names of the table's. */
  columns: string[];
  newRows(): Row[];
  /** Some of the input files, and a dataset of them. */
  someFiles(): [Input[], Dataset];
  /** One of the table's versions, and the model as it was then. */
  someVersion(): [number, Model];
}

const partitioned = { partitionBy: ["day"] };
const append = { mode: "append", ...partitioned } as const;
const upsert = { mode: "upsert", key: ["id"], ...partitioned } as const;

export const valuesOf = (some: Row[]) =>
  `(FROM (VALUES (NULL, NULL, NULL, NULL) ${some.map(({ id, day, value, spare }) => `, (${id}, '${day}', ${value}, ${spare})`).join("")})
  AS given(id, day, value, spare) WHERE id NOTNULL)`;
const insert = (query: string) => `INSERT INTO t BY NAME ${query}`;
const replaceKeys = (query: string, kept = "true") =>
  `CREATE OR REPLACE TABLE news AS ${query}; DELETE FROM t WHERE id IN (SELECT id FROM news); ${insert(`FROM news WHERE ${kept}`)}`;
const incremented = (row: Row) => ({ ...row, value: row.value + 1 });

function appendFiles({ someFiles }: Materials, reload: boolean): Operation {
  const [files, dataset] = someFiles();
  const isRead = (model: Model, file: Input) => reload || (model.wants(file) && !model.hasLostTrackOf(file));
  return {
    write: dataset.writeTable("t", append),
    options: { reload },
    mayConflict: true,
    skipsAll: (model) => !files.some((file) => isRead(model, file)),
    apply(model) {
      const before = model.copy();
      for (const file of files) {
        const isLost = before.hasLostTrackOf(file);
        if (isLost && (reload ? file.rows.length > 0 : before.wants(file))) model.warned = true;
        if (!isRead(before, file)) continue;
        if (file.rows.length > 0 || !file.hasBadRow) model.remove((row) => row.from === file.name);
        model.load(file, file.rows, isLost);
      }
    },
  };
}

/** To test another kind of change, add it here. */
export const OPERATIONS: Record<string, (materials: Materials) => Operation> = {
  "append files": (materials) => appendFiles(materials, false),
  "append more files": (materials) => appendFiles(materials, false),
  "reload files": (materials) => appendFiles(materials, true),

  "append rows"({ newRows }) {
    const added = newRows();
    return {
      write: rows(COLUMNS, added).writeTable("t", append),
      statement: insert(valuesOf(added)),
      apply: (model) => model.rows.push(...added),
    };
  },

  "append what the table lacks"({ someFiles }) {
    const [files, dataset] = someFiles();
    return {
      write: dataset.join(table("t"), { on: "id", type: "anti" }).writeTable("t", append),
      needsTable: true,
      mayConflict: true,
      skipsAll: (model) => !files.some((file) => model.wants(file)),
      apply(model) {
        const before = model.copy();
        const isNew = ({ id }: Row) => !before.rows.some((row) => row.id === id);
        for (const file of files.filter((file) => before.wants(file)))
          model.load(file, file.rows.filter(isNew), before.hasLostTrackOf(file));
      },
    };
  },

  "overwrite from files"({ someFiles }) {
    const [files, dataset] = someFiles();
    return {
      write: dataset.writeTable("t", partitioned),
      apply(model) {
        model.remove(() => true);
        model.loaded.clear();
        for (const file of files) model.load(file, file.rows);
      },
    };
  },

  "overwrite partitions"({ newRows }) {
    const added = newRows();
    return {
      write: rows(COLUMNS, added).writeTable("t", { mode: "overwrite-partitions", ...partitioned }),
      statement: `DELETE FROM t WHERE day IN (SELECT day FROM ${valuesOf(added)}); ${insert(valuesOf(added))}`,
      apply(model) {
        for (const { from } of model.remove((row) => added.some(({ day }) => day === row.day))) {
          if (!model.loaded.get(from)?.rewritten && !model.rows.some((row) => row.from === from))
            model.loaded.delete(from);
        }
        model.rows.push(...added);
      },
    };
  },

  upsert({ newRows }) {
    const added = newRows();
    return {
      write: rows(COLUMNS, added).writeTable("t", upsert),
      statement: replaceKeys(valuesOf(added)),
      apply(model) {
        model.remove((row) => added.some(({ id }) => id === row.id));
        model.rows.push(...added);
      },
    };
  },

  "upsert, preferring later days"({ newRows }) {
    const offered = newRows();
    return {
      write: rows(COLUMNS, offered).writeTable("t", { ...upsert, prefer: [desc("day")] }),
      statement: replaceKeys(`FROM ${valuesOf(offered)} AS s ANTI JOIN t ON t.id = s.id AND t.day > s.day`),
      apply(model) {
        const added = offered.filter(({ id, day }) => !model.rows.some((row) => row.id === id && row.day > day));
        model.remove((row) => added.some(({ id }) => id === row.id));
        model.rows.push(...added);
      },
    };
  },

  "erase by a rewrite"({ random }) {
    const rest = random.below(3);
    const stays = (row: Row) => row.id % 3 !== rest;
    return {
      write: table("t").where(sql`id % 3 <> ${rest}`).writeTable("t", partitioned),
      statement: `DELETE FROM t WHERE id % 3 = ${rest}`,
      needsTable: true,
      mayConflict: true,
      apply: (model) => model.rewrite(() => true, model.rows.filter(stays)),
    };
  },

  "rewrite a partition"({ random }) {
    const day = random.pick(DAYS);
    const isOfDay = (row: Row) => row.day === day;
    return {
      write: table("t")
        .where(sql`day = ${day}`)
        .withColumns({ value: sql`value + 1` })
        .writeTable("t", { mode: "overwrite-partitions" }),
      statement: `UPDATE t SET value = value + 1 WHERE day = '${day}'`,
      needsTable: true,
      mayConflict: true,
      apply: (model) => model.rewrite(isOfDay, model.rows.filter(isOfDay).map(incremented)),
    };
  },

  "update by an upsert"({ random }) {
    const rest = random.below(4);
    const matches = (row: Row) => row.id % 4 === rest;
    return {
      write: table("t")
        .where(sql`id % 4 = ${rest}`)
        .withColumns({ value: sql`value + 1` })
        .writeTable("t", { ...upsert, prefer: [desc("value"), desc("day"), desc("spare")] }),
      statement: replaceKeys(
        `SELECT DISTINCT ON (id) * REPLACE (value + 1 AS value) FROM t WHERE id % 4 = ${rest} ORDER BY id, value DESC, day DESC, spare DESC`,
      ),
      needsTable: true,
      mayConflict: true,
      apply(model) {
        const bestLast = model.rows
          .filter(matches)
          .sort((a, b) => a.value - b.value || a.day.localeCompare(b.day) || a.spare - b.spare);
        model.rewrite(matches, [...new Map(bestLast.map((row) => [row.id, incremented(row)])).values()]);
      },
    };
  },

  delete({ random }) {
    const rest = random.below(3);
    return edit(deleteFrom("t", { where: sql`id % 3 = ${rest}` }), `DELETE FROM t WHERE id % 3 = ${rest}`, (model) =>
      model.remove(({ id }) => id % 3 === rest),
    );
  },

  "update, and move to another partition"({ random }) {
    const [rest, day] = [random.below(3), random.pick(DAYS)];
    const set = { value: sql`value + 1`, day: sql`${day}` };
    return edit(
      updateTable("t", { set, where: sql`id % 3 = ${rest}` }),
      `UPDATE t SET value = value + 1, day = '${day}' WHERE id % 3 = ${rest}`,
      (model) => {
        for (const row of model.rows) if (row.id % 3 === rest) Object.assign(row, incremented(row), { day });
      },
    );
  },

  merge({ newRows }) {
    const given = newRows();
    const write = mergeInto("t", rows(COLUMNS, given), {
      on: "id",
      whenMatched: [{ where: sql`source.day = 'mon'`, delete: true }, { update: { value: sql`source.value` } }],
      whenNotMatched: [{ insert: { id: sql`id`, day: sql`day`, value: sql`value`, spare: sql`spare` } }],
      whenNotMatchedBySource: [{ where: sql`id = 0`, delete: true }],
    });
    const statement = `MERGE INTO t USING ${valuesOf(given)} AS s ON t.id = s.id
      WHEN MATCHED AND s.day = 'mon' THEN DELETE WHEN MATCHED THEN UPDATE SET value = s.value
      WHEN NOT MATCHED THEN INSERT BY NAME WHEN NOT MATCHED BY SOURCE AND t.id = 0 THEN DELETE`;
    return edit(write, statement, (model) => {
      const sourceOf = (row: Row) => given.find(({ id }) => id === row.id);
      const added = given.filter(({ id }) => !model.rows.some((row) => row.id === id));
      model.remove((row) => (sourceOf(row) ? sourceOf(row).day === "mon" : row.id === 0));
      for (const row of model.rows) row.value = sourceOf(row)?.value ?? row.value;
      model.rows.push(...added);
    });
  },

  "replace a range"({ newRows }) {
    const added = newRows().filter(({ id }) => id < 8);
    const write = rows(COLUMNS, added).writeTable("t", { replaceWhere: sql`id < 8`, ...partitioned });
    const replace = edit(write, `DELETE FROM t WHERE id < 8; ${insert(valuesOf(added))}`, (model) => {
      model.remove(({ id }) => id < 8);
      model.rows.push(...added);
    });
    return { ...replace, needsTable: false };
  },

  "upsert with deletes"({ newRows }) {
    const given = newRows();
    return {
      write: rows(COLUMNS, given).writeTable("t", { ...upsert, deleteWhere: sql`day = 'mon'` }),
      statement: replaceKeys(valuesOf(given), "day <> 'mon'"),
      apply(model) {
        model.remove((row) => given.some(({ id }) => id === row.id));
        model.rows.push(...given.filter(({ day }) => day !== "mon"));
      },
    };
  },

  compact: ({ random }) => edit(compactTable("t", { sortBy: random.pick([[], ["id"]]) }), "SELECT 1", () => undefined),

  "add a column"({ random }) {
    const name = `note${random.below(1e9)}`;
    return edit(alterTable("t", { add: { [name]: "string" } }), `ALTER TABLE t ADD ${name} VARCHAR`, () => undefined);
  },

  "drop a column"(materials) {
    const name = materials.columns.find((column) => column.startsWith("note"));
    if (!name) return OPERATIONS["add a column"](materials);
    const write = alterTable("t", { drop: [name] });
    return { ...edit(write, `ALTER TABLE t DROP IF EXISTS ${name}`, () => undefined), needsColumn: name };
  },

  "swap two columns' names"() {
    const rename = { value: "other", spare: "value", other: "spare" };
    const statement = Object.entries(rename).map(([from, to]) => `ALTER TABLE t RENAME ${from} TO ${to}`);
    return edit(alterTable("t", { rename }), statement.join(";"), (model) => {
      for (const row of model.rows) [row.value, row.spare] = [row.spare, row.value];
    });
  },

  "widen a column": () =>
    edit(alterTable("t", { widen: { value: "double" } }), "ALTER TABLE t ALTER value TYPE DOUBLE", () => undefined),

  "widen by an append"({ newRows }) {
    const added = newRows().map((row) => ({ ...row, spare: row.spare + 0.5 }));
    return {
      write: rows({ ...COLUMNS, value: "double", spare: "double" }, added).writeTable("t", append),
      statement: `ALTER TABLE t ALTER spare TYPE DOUBLE; ${insert(valuesOf(added))}`,
      apply: (model) => model.rows.push(...added),
    };
  },

  drop: () => ({
    write: dropTable("t"),
    statement: "TRUNCATE t",
    needsTable: true,
    apply: (model) => Object.assign(model, new Model()),
  }),

  "roll back"({ someVersion }) {
    const [to, then] = someVersion();
    return {
      write: rollbackTable("t", { to }),
      mayConflict: true,
      apply: (model) => Object.assign(model, then.copy()),
    };
  },
};

function edit(write: Write, statement: string, apply: Operation["apply"]): Operation {
  return { write, statement, apply, needsTable: true, mayConflict: true, goesFirst: true };
}
