import { rm } from "node:fs/promises";
import pMap from "p-map";
import { unique } from "../../base/collections.js";
import { emptyQuery } from "../../sql/text.js";
import type { Format } from "../format.js";
import { readFooter } from "./footer.js";
import { openParquet } from "./open.js";
import { FOOTERS_AT_ONCE, halveParquet, type RowGroups, splitParquet } from "./split.js";

export const parquet: Format<unknown, null, RowGroups> = {
  /** Columns are matched by name across the files, and take a type that holds them all. */
  async inspect(files, _options, workspace) {
    const shapes = await pMap(
      files,
      async (file) => {
        const { copy, schema } = await readFooter(file, workspace);
        await rm(copy.path);
        return `(${emptyQuery(schema)})`;
      },
      { concurrency: FOOTERS_AT_ONCE },
    );
    return { schema: await workspace.database.describe(unique(shapes).join(" UNION ALL BY NAME ")), settings: null };
  },
  split: (files, request, _settings, workspace) => splitParquet(files, request, workspace),
  halve: async (split) => halveParquet(split),
  startOf: ({ part }) => part?.[0] ?? 0,
  open: (splits, columns, _settings, workspace) => openParquet(splits, columns, workspace),
};
