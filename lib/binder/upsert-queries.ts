import { FILE_ROW } from "../formats/parquet/open.js";
import type { WritePlan } from "../plan/physical.js";
import { findColumn, HIDDEN, type Schema } from "../sql/schema.js";
import { cast, columnList, identifier, literal, named } from "../sql/text.js";
import { cutColumn, cutKeyMessage, isKeyCut } from "../tables/cut-times.js";
import { DELETED, FILE_NUMBER } from "../tables/edit.js";

const [RANK, GONE, CUT, SAME, STAYS] = ["rank", "gone", "cut", "same", "stays"].map((name) => HIDDEN + name);
const PLACE = columnList([FILE_NUMBER, FILE_ROW]);

/** An upsert as SELECTs, each over those before it by name. The first two read `spooled`, and the table as `held`. */
export interface UpsertQueries {
  /** The new rows, with their keys as the table will hold them. */
  readonly offered: string;
  /** The table's rows that have those keys, and whether each stays. */
  readonly matched: string;
  readonly changes: string;
  readonly inserts: string;
  /** In place of `inserts`, where no file can hold any of the keys. */
  readonly allOffered: string;
}

/** `schema` is the table's afterwards. */
export function upsertQueries(write: WritePlan, schema: Schema): UpsertQueries {
  const { key = [], preference = "NULL", deletes = "false", uncut = [] } = write;
  const keys = key.map((_, at) => `${HIDDEN}key${at}`);
  const cutKeys = key.map(({ name }) => cutColumn(write, name));
  const isCut = isKeyCut(write, key);
  const [before, after] = cutKeyMessage(write).map((text) => literal(text));
  const fail = (...problem: string[]): string => `error(${[before, ...problem, after].join(" || ")})`;

  const shown = `concat_ws(', ', ${columnList(key)})`;
  const alike = `OVER (PARTITION BY ${cutKeys})`;
  const merging = fail(
    "'the keys '",
    `min(${shown}) ${alike}`,
    "' and '",
    `max(${shown}) ${alike}`,
    "' would become one'",
  );
  const offered = `SELECT *, ${cutKeys.map((value, at) => `${value} AS ${keys[at]}`)}, ${preference} AS ${RANK},
      ${deletes} AS ${GONE}, ${isCut ?? "false"} AS ${CUT}
    FROM spooled ${isCut ? `QUALIFY CASE WHEN count(*) ${alike} = 1 THEN true ELSE ${merging} END` : ""}`;

  // Renamed, so that the SQL of the write, which names bare columns, can be used on each side in turn.
  const news = write.schema.map((_, at) => `${HIDDEN}new${at}`);
  const renamed = `SELECT ${keys}, ${RANK}, ${GONE}, ${CUT},
    ${write.schema.map(({ name }, at) => `${cutColumn(write, name)} AS ${news[at]}`)} FROM offered`;
  // A column that the new rows lack becomes null in them, which is a change unless it was null.
  const lacking = schema.filter(({ name }) => !findColumn(write.schema, name));
  const same = [
    `NOT ${GONE}`,
    `json_array(${columnList(write.schema)})::VARCHAR = json_array(${news})::VARCHAR`,
    ...lacking.map(({ name }) => `${identifier(name)} IS NULL`),
  ].join(" AND ");
  const ranked = write.schema.map(({ name, type }) =>
    named(cast(identifier(name), findColumn(uncut, name)?.type ?? type), name),
  );
  const pairs = `SELECT ${PLACE}, ${keys}, ${RANK}, ${CUT}, ${same} AS ${SAME}${write.preference ? `, ${ranked}` : ""}
    FROM held JOIN (${renamed}) ON ${key.map(({ name }, at) => `${identifier(name)} = ${keys[at]}`).join(" AND ")}`;

  // A table that was filled in another mode may hold a key twice.
  const ofKey = `OVER (PARTITION BY ${keys})`;
  const outranks = write.preference ? `bool_or(${preference} < ${RANK}) ${ofKey}` : "false";
  const stays = `${outranks} OR (${SAME} AND count(*) ${ofKey} = 1)`;
  // A key that is cut onto one of the table's may be another key, whose row would be lost.
  const clash = fail(literal("a new row's key would become that of another row in the table"));
  const checked = isCut ? `CASE WHEN ${CUT} AND NOT ${SAME} THEN ${clash} ELSE ${stays} END` : stays;
  const newRows = (from: string): string => `SELECT ${columnList(write.schema)} FROM ${from} WHERE NOT ${GONE}`;
  return {
    offered,
    matched: `SELECT ${PLACE}, ${keys}, ${checked} AS ${STAYS} FROM (${pairs})`,
    changes: `SELECT ${PLACE}, true AS ${DELETED.name} FROM matched WHERE NOT ${STAYS}`,
    inserts: newRows(`offered ANTI JOIN (SELECT ${keys} FROM matched WHERE ${STAYS}) USING (${keys})`),
    allOffered: newRows("offered"),
  };
}
