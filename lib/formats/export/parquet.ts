import { cast, identifier, named } from "../../sql/text.js";
import type { CopiedFormat } from "./export-format.js";

export const parquet: CopiedFormat = {
  joinable: false,
  copy: ({ columns }) => ({
    select: columns.map(({ name, type }) =>
      named(cast(identifier(name), type === "TIMESTAMP" ? "TIMESTAMP_MS" : type), name),
    ),
    options: "FORMAT parquet, PARQUET_VERSION v1, COMPRESSION snappy",
  }),
};
