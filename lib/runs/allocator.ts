/**
 * Set in a worker's environment. Node runs each query on any of its threads, and glibc would keep freed memory for each
 * thread: a third more memory, and no more speed.
 */
export const ONE_ARENA = { MALLOC_ARENA_MAX: "1" };
