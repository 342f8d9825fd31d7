import { hasCode, messageOf } from "./errors.js";

/** What a task can run out of. A smaller task may then succeed. */
export type ExhaustedResource = "memory" | "disk" | "time";

/** DuckDB reports a full spill folder as out of memory, so the disk patterns are tested first. */
const NO_DISK = /no space left on device|not enough space on the disk|disk is full|max_temp_directory_size/i;
const NO_MEMORY = /^Out of Memory Error|^Array buffer allocation failed|^WebAssembly\.Memory/;

/** The resource that an error, or any of its causes, says has run out. */
export function exhaustedResourceIn(error: unknown): ExhaustedResource | undefined {
  if (!(error instanceof Error)) return undefined;
  const message = messageOf(error);
  if (hasCode(error, "ENOSPC", "EDQUOT") || NO_DISK.test(message)) return "disk";
  if (hasCode(error, "ERR_MEMORY_ALLOCATION_FAILED") || NO_MEMORY.test(message)) return "memory";
  return exhaustedResourceIn(error.cause);
}

const MORE: Readonly<Record<ExhaustedResource, string>> = {
  memory: "Give workers more with --memory (on a stack, its memory prop)",
  disk: "Free some in the temporary folder (on a stack, raise its disk prop)",
  time: "Allow more with --task-timeout (on a stack, more memory gives more CPU)",
};

export function howToGetMore(exhausted: ExhaustedResource): string {
  return MORE[exhausted];
}
