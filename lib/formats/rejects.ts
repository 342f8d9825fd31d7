import { type Column, HIDDEN } from "../sql/schema.js";

/** Why a row was dropped. Also the name of the counter that counts it. */
export const REASON: Column = { name: `${HIDDEN}reason`, type: "VARCHAR" };

/** The counter of records in text files, before any is dropped. */
export const READ = "read";

/** The reason for a record that a reader could not take in. */
export const MALFORMED = "malformed";
