import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const CACHE = join(ROOT, ".cache", "bench");
export const RESULTS = join(CACHE, "results");
export const BENCH = join(ROOT, "scripts", "bench");
