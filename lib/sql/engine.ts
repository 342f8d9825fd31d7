import { existsSync } from "node:fs";
import { join, sep } from "node:path";
import type { DuckDBInstance } from "@duckdb/node-api";
import { MB } from "../base/sizes.js";
import { literal } from "./text.js";

export interface EngineOptions {
  /** Of the whole process. */
  readonly memoryBytes: number;
  /** One by default: rows then keep their order, and sums of floats come out the same every time. */
  readonly threads?: number;
}

/** An in-memory DuckDB that can touch no file outside its scratch folder, and loads no extension. */
export interface Engine {
  readonly instance: DuckDBInstance;
  readonly scratch: string;
  readonly options: EngineOptions;
}

/** The rest is for Node, the transfer buffers, and what DuckDB allocates without counting. */
const SHARE_OF_MEMORY = 0.6;
/** Out of the 1,024 that Lambda allows. */
const OPEN_FILES = 512;
const SPILL = "spill";

/**
 * How many idle engines are kept. A worker needs one; a program that runs tasks and queries side by side needs more.
 */
const MOST_WARM = 4;
const warm: Engine[] = [];

export async function startEngine(options: EngineOptions, scratch: string): Promise<Engine> {
  const { DuckDBInstance } = await import("./duckdb.js");
  const limit = `${Math.floor((options.memoryBytes * SHARE_OF_MEMORY) / MB)}MiB`;
  const instance = await DuckDBInstance.create(":memory:", {
    threads: String(options.threads ?? 1),
    memory_limit: limit,
    allocator_flush_threshold: limit,
    temp_directory: join(scratch, SPILL),
    autoinstall_known_extensions: "false",
    autoload_known_extensions: "false",
    enable_external_file_cache: "false",
  });
  const connection = await instance.connect();
  await connection.run(`
    SET GLOBAL home_directory = ${literal(scratch)};
    SET GLOBAL TimeZone = 'UTC';
    SET GLOBAL enable_geoparquet_conversion = false;
    SET GLOBAL Calendar = 'gregorian';
    SET GLOBAL partitioned_write_max_open_files = ${OPEN_FILES};
    SET allowed_directories = [${literal(scratch + sep)}];
    SET enable_external_access = false;
    SET allowed_configs = ['errors_as_json', 'threads'];
    SET lock_configuration = true;`);
  connection.closeSync();
  return { instance, scratch, options };
}

/** An engine that has spilled relies on a folder that is removed with its scratch, so it cannot be reused. */
export function hasSpilled({ scratch }: Engine): boolean {
  return existsSync(join(scratch, SPILL));
}

export function keepWarm(engine: Engine): void {
  if (warm.push(engine) > MOST_WARM) warm.shift()?.instance.closeSync();
}

export function takeWarmEngine({ memoryBytes, threads }: EngineOptions): Engine | undefined {
  const at = warm.findLastIndex(({ options }) => options.memoryBytes === memoryBytes && options.threads === threads);
  return at < 0 ? undefined : warm.splice(at, 1)[0];
}
