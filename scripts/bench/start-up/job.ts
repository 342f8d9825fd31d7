import { defineJob, range } from "shoal";

export const oneRow = defineJob({ name: "one-row", build: () => range("id", 1).writeTable("one_row") });
