import { defineSelector } from "../method.js";

/** The baseline. */
export const none = defineSelector({ name: "none", options: {}, select: (training) => training });
