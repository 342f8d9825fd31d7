import type { Format } from "../format.js";
import type { ParquetSettings } from "./columns.js";
import { inspectParquet, type ParquetOptions } from "./inspect.js";
import { openParquet } from "./open.js";
import { pruneRowGroups } from "./prune.js";
import { halveParquet, type RowGroups, splitParquet } from "./split.js";

export const parquet: Format<ParquetOptions, ParquetSettings, RowGroups> = {
  inspect: inspectParquet,
  split: (files, request, settings, workspace) => splitParquet(files, request, workspace, settings),
  prune: pruneRowGroups,
  halve: async (split) => halveParquet(split),
  startOf: ({ part }) => part?.[0] ?? 0,
  open: (splits, columns, settings, workspace) => openParquet(splits, columns, workspace, settings),
};
