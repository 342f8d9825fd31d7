import { LRUCache } from "lru-cache";
import { JobError } from "../base/errors.js";
import { MB } from "../base/sizes.js";
import { type Database, throwReadable } from "../sql/database.js";
import { cast, emptyQuery, identifier, unionAll } from "../sql/text.js";
import { mapScalars } from "../sql/type-tree.js";
import { type Expression, operandsOf, uniqueAttributes } from "./expression.js";
import { printExpression } from "./expression-text.js";
import { columnsIn, replace } from "./expression-tree.js";

/** What `typeof` calls the type of a bare NULL, which converts to any other. */
export const NULL_TYPE = '"NULL"';

/** DuckDB stores such a NULL as an integer. */
export function withoutNullType(type: string): string {
  return type.includes(NULL_TYPE) ? mapScalars(type, (name) => (name === NULL_TYPE ? "INTEGER" : name)) : type;
}

// Jobs repeat their expressions, and asking DuckDB about each is most of what it takes to plan a small one.
const known = new LRUCache<string, readonly string[]>({ maxSize: MB, sizeCalculation: (_, query) => query.length });

const LONG_LIST = 1000;

/** Of a long IN list, one literal of each type is enough to check it. */
function withShortLists(expression: Expression): Expression {
  return replace(expression, (found) => {
    const [subject, ...items] = operandsOf(found, "IN", "NOT IN") ?? [];
    if (!subject || items.length < LONG_LIST) return undefined;
    const kinds = new Map(items.map((item) => [item.kind === "literal" ? item.type : item, item]));
    return { ...found, args: [subject, ...kinds.values()] };
  });
}

/** Columns are named by position, so that the same expression over other columns is found in the cache. */
function queryOf(expressions: readonly Expression[]): string {
  const columns = uniqueAttributes(columnsIn(expressions));
  const names = new Map(columns.map(({ id }, at) => [id, `c${at}`]));
  const from = emptyQuery(columns.map(({ type }, at) => ({ name: `c${at}`, type })));
  const list = expressions.map((one) =>
    printExpression(withShortLists(one), ({ id }) => identifier(names.get(id) ?? "")),
  );
  return `SELECT ${list.join(", ")} FROM (${from})`;
}

/** Has DuckDB check expressions and give their types, over no rows. */
export class TypeChecker {
  constructor(readonly database: Database) {}

  async typeOf(expression: Expression): Promise<string> {
    if (expression.kind === "column") return expression.attribute.type;
    const [type, ...others] = await this.typesOfQuery(queryOf([expression]));
    if (type !== undefined && others.length === 0) return type;
    throw new JobError(`${printExpression(expression, ({ name }) => name)} gives several columns`);
  }

  /** Types many expressions in one query, so that `typeOf` finds each in the cache. It throws if any is wrong. */
  async prefetch(expressions: readonly Expression[]): Promise<void> {
    const types = await this.typesOfQuery(queryOf(expressions));
    if (types.length !== expressions.length) return;
    for (const [at, expression] of expressions.entries()) known.set(queryOf([expression]), types.slice(at, at + 1));
  }

  /** The type that DuckDB gives a union of these, which may round some of their values. */
  async unionType(types: readonly string[]): Promise<string> {
    const distinct = [...new Set(types)];
    const query = unionAll(distinct.map((type) => `SELECT ${cast("NULL", type)}`));
    return (distinct.length > 1 ? (await this.typesOfQuery(query))[0] : distinct[0]) ?? NULL_TYPE;
  }

  /** DESCRIBE would call the type of a bare NULL an integer. */
  async typesOfQuery(query: string): Promise<readonly string[]> {
    const cached = known.get(query);
    if (cached) return cached;
    const probe = `SELECT typeof(first(COLUMNS(*))) FROM (${query}) WHERE false`;
    const [types = []] = (await this.database.connection.runAndReadAll(probe).catch(throwReadable)).getRows();
    known.set(query, types as string[]);
    return types as string[];
  }
}
