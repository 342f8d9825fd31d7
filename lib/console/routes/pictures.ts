import { keyColumnsOf, specOf } from "../../charts/picture.js";
import { isTemporal } from "../../formats/export/layers.js";
import { withReader } from "../../lake/reading.js";
import { requireColumn } from "../../sql/schema.js";
import { cast, literal } from "../../sql/text.js";
import type { Workspace } from "../../storage/workspace.js";
import { requireTable } from "../../tables/load.js";
import type { Manifest } from "../../tables/manifest.js";
import { rowsOf } from "../../tables/rows.js";
import type { Choice } from "../api.js";
import type { Routes } from "../http.js";
import type { Site } from "../site.js";

const MOST_LISTED = 1000;

/** A picture is what its table's chart declares. The query holds a value for some of the chart's key columns. */
export function pictureRoutes({ stores }: Site): Routes {
  return {
    "GET /api/tables/*/picture": async ({ captures: [table], query }) => {
      const manifest = await requireTable(stores.lake, table);
      const spec = await withReader(stores, (workspace) => specOf(manifest, new Map(query), workspace));
      return (await import("../../charts/draw.js")).drawSvg(spec);
    },
    "GET /api/tables/*/choices": async ({ captures: [table], query }) => {
      const manifest = await requireTable(stores.lake, table);
      return withReader(stores, (workspace) => choicesOf(manifest, query, workspace));
    },
  };
}

/** The values of each key column, among the rows that have the chosen (or else the first) values of those before it. */
async function choicesOf(manifest: Manifest, chosen: URLSearchParams, workspace: Workspace): Promise<Choice[]> {
  let rows = rowsOf(manifest, workspace);
  const choices: Choice[] = [];
  for (const name of keyColumnsOf(manifest)) {
    const column = requireColumn(manifest.schema, name);
    const values = await rows.valuesOf(column);
    if (values[0] === undefined) continue;
    const isTime = isTemporal(column);
    const shown = isTime ? values : values.slice(0, MOST_LISTED);
    choices.push({ column: name, isTime, values: shown, more: shown.length < values.length });
    rows = rows.where(column, "=", `TRY_${cast(literal(chosen.get(name) ?? values[0]), column.type)}`);
  }
  return choices;
}
