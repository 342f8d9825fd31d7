import type { Database } from "../sql/database.js";
import type { Stores } from "./stores.js";

/** What code that reads or writes data works with: the object stores, and a DuckDB with its scratch folder. */
export interface Workspace {
  readonly stores: Stores;
  readonly database: Database;
}
