// For `import()`. A bundler keeps the names of an ES module's exports, and not those of a CommonJS package.
export { DuckDBInstance, DuckDBTypeId } from "@duckdb/node-api";
