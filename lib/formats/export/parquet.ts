import { cast, identifier, literal, named } from "../../sql/text.js";
import { storedTimeType } from "../../sql/time-cuts.js";
import { geoMetadata } from "../vector/geoparquet.js";
import type { CopiedFormat } from "./export-format.js";

const PARQUET = "FORMAT parquet, PARQUET_VERSION v1, COMPRESSION snappy";

export const parquet: CopiedFormat = {
  joinable: false,
  copy({ columns, metadata, timestamps }) {
    const geo = geoMetadata(metadata, columns);
    return {
      select: columns.map(({ name, type }) => named(cast(identifier(name), storedTimeType(type, timestamps)), name)),
      options: geo ? `${PARQUET}, KV_METADATA {geo: ${literal(geo)}}` : PARQUET,
      isParquet: true,
    };
  },
};
