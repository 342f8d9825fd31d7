import { defineJob, inputPaths, readParquet, z } from "shoal";

const params = z.object({ facts: inputPaths(), keys: inputPaths() });

export const hotJoin = defineJob({
  name: "hot-join",
  params,
  build: ({ facts, keys }) =>
    readParquet(facts).join(readParquet(keys), { on: "key", broadcast: false }).writeTable("result"),
});

export const sort = defineJob({
  name: "sort",
  params,
  build: ({ facts }) => readParquet(facts).orderBy("text").writeTable("result"),
});

export const distinct = defineJob({
  name: "distinct",
  params,
  build: ({ facts }) => readParquet(facts).select("text").distinct().writeTable("result"),
});
