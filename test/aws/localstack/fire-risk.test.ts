import { test } from "vitest";
import { expectGalicia, flagsOf, GALICIA } from "../../fire-risk/galicia.js";
import { hasShared } from "../../support/files.js";
import { openStack, unique } from "../support/stack.js";

const stack = hasShared ? await openStack("Shoal") : undefined;

test.skipIf(!stack)(
  "the Galicia scenario gives the expected risk, from uploaded files and an imported table",
  async () => {
    const [fuel, risk] = [unique("fuel"), unique("risk")];
    await stack.json("run", "geo-import", "--input", GALICIA.fuel, "--table", fuel);
    await stack.json("run", "fire-risk", ...flagsOf({ ...GALICIA, fuel, output: risk }), "--components");
    await expectGalicia((query) => stack.query(query), risk);
  },
);
