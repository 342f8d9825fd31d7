import pg from "pg";
import { identifier } from "../../sql/text.js";
import type { Attribute, Relation } from "./relation.js";

/** How a column is read. */
export interface Reading {
  /** As DuckDB spells it. */
  readonly type: string;
  /** A PostgreSQL expression that gives the value in the form that a `Spool` takes. */
  readonly sql: string;
  /** Set for a geometry column. */
  readonly postgis?: { readonly schema: string; readonly srid: number };
}

const AS_THEY_ARE: Readonly<Record<string, string>> = {
  bool: "BOOLEAN",
  int2: "SMALLINT",
  int4: "INTEGER",
  int8: "BIGINT",
  float4: "FLOAT",
  float8: "DOUBLE",
};
const MOST_DIGITS = 38;

/** A type with no exact counterpart in DuckDB is read as text. */
export async function readingOf(attribute: Attribute, relation: Relation, client: pg.Client): Promise<Reading> {
  const value = identifier(attribute.name);
  switch (attribute.type) {
    case "numeric":
      return numberReading(attribute, relation, client);
    case "geometry":
    case "geography":
      return shapeReading(attribute, relation, client);
    case "bytea":
      return { type: "BLOB", sql: `encode(${value}, 'hex')` };
    case "date":
      return { type: "DATE", sql: withEra(value) };
    case "timestamp":
    case "timestamptz":
      return { type: "TIMESTAMP", sql: withEra(`${value}::timestamp`) };
    default:
      return { type: AS_THEY_ARE[attribute.type] ?? "VARCHAR", sql: value };
  }
}

/** DuckDB wants `(BC)` straight after the date. */
function withEra(time: string): string {
  const early = `regexp_replace(${time}::text, '^([^ ]+)(.*) BC$', E'\\\\1 (BC)\\\\2')`;
  return `CASE WHEN ${time} < '0001-01-01' THEN ${early} ELSE ${time}::text END`;
}

/** A numeric column with no declared scale takes the scale of its values. */
async function numberReading({ name, fullType }: Attribute, relation: Relation, client: pg.Client): Promise<Reading> {
  const value = identifier(name);
  const [precision = Infinity, declared = 0] = /\((\d+),(\d+)\)/.exec(fullType)?.slice(1).map(Number) ?? [];
  if (precision <= MOST_DIGITS && declared <= precision) {
    const sql = unless(`${value} = 'NaN'`, `${name} is a decimal, and cannot hold `, value, value);
    return { type: `DECIMAL(${precision},${declared})`, sql };
  }
  const { rows } = await client.query(
    `SELECT coalesce(max(scale(${value})), 0) AS scale, coalesce(max(length(trunc(abs(${value}))::text)), 0) AS whole,
      bool_or(${value} NOTNULL AND scale(${value}) ISNULL) AS special FROM ${relation.name}`,
  );
  const [{ scale, whole, special }] = rows;
  if (special || whole + scale > MOST_DIGITS) return { type: "VARCHAR", sql: value };
  const problem = `${name} has gained decimals since the run was planned. Run the job again: `;
  return { type: `DECIMAL(${MOST_DIGITS},${scale})`, sql: unless(`scale(${value}) > ${scale}`, problem, value, value) };
}

/** GeoParquet has no curves and no measures, and one CRS for a column. */
async function shapeReading(attribute: Attribute, relation: Relation, client: pg.Client): Promise<Reading> {
  const { name, fullType, typeSchema: schema } = attribute;
  const shape = `${identifier(name)}::${schema}.geometry`;
  const sridOf = `${schema}.ST_SRID(${shape})`;
  const first = `SELECT ${sridOf} AS srid FROM ${relation.name} WHERE ${identifier(name)} NOTNULL LIMIT 1`;
  const srid = Number(/,(\d+)\)$/.exec(fullType)?.[1] ?? (await client.query(first)).rows[0]?.srid ?? 0);
  const unmeasured = `CASE ${schema}.ST_Zmflag(${shape}) WHEN 1 THEN ${schema}.ST_Force2D(${shape})
    WHEN 3 THEN ${schema}.ST_Force3DZ(${shape}) ELSE ${shape} END`;
  const wkb = `encode(${schema}.ST_AsBinary(${schema}.ST_CurveToLine(${unmeasured}), 'NDR'), 'hex')`;
  const kind = `${schema}.ST_GeometryType(${shape})`;
  const isSurface = `${kind} IN ('ST_Triangle', 'ST_Tin', 'ST_PolyhedralSurface')`;
  const flat = unless(isSurface, `${name} holds a shape that GeoParquet does not have: `, kind, wkb);
  const sql = unless(`${sridOf} <> ${srid}`, `${name} mixes the SRIDs ${srid} and `, sridOf, flat);
  return { type: "BLOB", sql, postgis: { schema, srid } };
}

/** Plain SQL can raise an error only through a failing cast. `refusalIn` extracts the message from that error. */
function unless(condition: string, problem: string, culprit: string, value: string): string {
  const message = `${pg.escapeLiteral(`<<the column ${problem}`)} || ${culprit} || '>>'`;
  return `CASE WHEN ${condition} THEN (${message})::int::text ELSE (${value})::text END`;
}

export function refusalIn(message: string): string | undefined {
  return /<<(the column .*)>>/s.exec(message)?.[1];
}
