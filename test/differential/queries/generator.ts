import * as shoal from "shoal";
import { raw } from "../../support/every-type.js";
import type { Generator } from "../support/campaign.js";
import type { Dice } from "../support/dice.js";
import type { Case } from "../support/judge.js";
import { BROADCAST, BY_DEFAULT, LAKE_QUERY, SHUFFLED } from "../support/routes.js";
import type { World } from "../support/world.js";
import { fallbackOf } from "./fallback.js";
import { type Query, query } from "./query.js";
import type { Kind, Scope } from "./scope.js";
import { queryTables } from "./tables.js";

const MOST_ROWS = 300;
const MOST_CHARACTERS = 800;

const kindOf = (type: string): Kind => (type === "VARCHAR" ? "text" : type === "DATE" ? "date" : "number");

/** The last is the whole, and the others are inside it. */
function drawQueries(dice: Dice, world: World): Query[] {
  const drawn: Query[] = [];
  let names = 0;
  const tables = world.tables.flatMap(({ name, columns, files }) => {
    const table = { sql: name, columns: columns.map(({ name, type }) => ({ name, kind: kindOf(type) })) };
    return Array(files.flat().length > 0 ? 4 : 1).fill(table);
  });
  const scope: Scope = {
    dice,
    tables,
    values: [],
    outer: [],
    depth: 2,
    newName: (prefix) => `${prefix}${++names}`,
    query: (scope, options) => drawn[drawn.push(query(scope, options)) - 1],
  };
  scope.query(scope, { outermost: true });
  return drawn;
}

export const QUERIES: Generator = {
  tables: queryTables,
  async draw(dice, world) {
    // One table is a dataset that the job names, and the others are the lake's.
    const { name } = dice.pick(world.tables);
    const caseOf = ({ sql, ordered }: Query, parts: readonly Case[] = []): Case => ({
      query: sql,
      ordered,
      parts,
      dataset: () => shoal.query(raw(sql), { [name]: shoal.readParquet(world.folderOf(name)) }),
    });
    for (;;) {
      const parts = drawQueries(dice, world);
      const whole = parts.pop();
      const answer = whole.sql.length <= MOST_CHARACTERS && (await world.reference.attempt(whole.sql));
      if (!answer || answer.rows.length > MOST_ROWS || (answer.rows.length === 0 && dice.chance(0.8))) continue;
      const routes = [BY_DEFAULT, dice.chance(0.8) ? SHUFFLED : BROADCAST, ...(dice.chance(0.15) ? [LAKE_QUERY] : [])];
      const drawn = caseOf(
        whole,
        parts.map((part) => caseOf(part)),
      );
      // If it cannot be planned, the routes will say so.
      const fallback = await fallbackOf(drawn.dataset(), world).catch(() => undefined);
      return { drawn, routes, notes: fallback ? ["fell back", `fell back for ${fallback.slice(0, 60)}`] : [] };
    }
  },
};
