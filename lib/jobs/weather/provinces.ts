import { type Sql, sql } from "../../index.js";

/** One spelling for `Alacant/Alicante` and `ALICANTE`, `Jaén` and `JAEN`, or `Santa Cruz` and `STA. CRUZ`. */
export function provinceKey(name: Sql): Sql {
  return sql`replace(trim(string_split(upper(strip_accents(${name})), '/')[-1]), 'STA. ', 'SANTA ')`;
}
