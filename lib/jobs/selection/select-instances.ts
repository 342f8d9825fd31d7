import { column, defineJob, sql } from "../../index.js";
import { encode } from "./encode.js";
import { POSITION, readDataSet } from "./examples.js";
import { layoutOf, type Source } from "./layout.js";
import { methodNamed, optionsOf, SELECTORS, selectParams } from "./params.js";
import { survey } from "./survey.js";

const sourceOf = ({ input = [], table }: { input?: string[]; table?: string }): Source =>
  table === undefined ? { paths: input } : { table };

export const selectInstances = defineJob({
  name: "select-instances",
  description: "Shrink a training set to the rows that a classifier needs",
  params: selectParams,
  inspect: (params, lake) => layoutOf(sourceOf(params), params, lake),
  build(params, layout) {
    const { originals, rows, nominals } = readDataSet(sourceOf(params), layout, params);
    const raw = rows.withColumns({ trials: sql<number[]>`[0]` });
    const training = encode(raw, { surveys: survey(raw, nominals), nominals, normalize: params.normalize });
    const selector = methodNamed(SELECTORS, params.selector);
    const kept = selector.select(training, optionsOf(selector, params)).select({ [POSITION]: "row" });

    const names = [...layout.features.map(({ name }) => name), layout.label];
    const free = (name: string): string => (names.includes(name) ? free(`${name}_2`) : name);
    return originals
      .join(kept, { on: POSITION, type: "semi" })
      .select({ row: POSITION }, ...names.map((name) => ({ [name === "row" ? free(name) : name]: column(name) })))
      .countAs("selected")
      .orderBy("row")
      .writeTable("selected");
  },
});
