/**
 * For a worker's environment. Node hands each query to any of its threads, and glibc would keep for each of them what it
 * has freed: a third more memory, and no more speed.
 */
export const ONE_ARENA = { MALLOC_ARENA_MAX: "1" };
