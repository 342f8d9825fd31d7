import { expect, test } from "vitest";
import { shoalJson } from "../../support/cli.js";
import { newFile, newFolder } from "../../support/files.js";
import { writeTrmmDay } from "../../support/netcdf.js";
import { dayAfter } from "../../wavelet/harness.js";
import { referencePower, worstError } from "../../wavelet/reference.js";
import { openStack, unique } from "../support/stack.js";

const stack = await openStack("Shoal");

test("the kernel runs in the functions, on daily NetCDF files, and gives what this machine gives", async () => {
  const rain = (cell: number) => Array.from({ length: 31 }, (_, day) => ((day * 37 + cell * 11) % 23) / 4);
  const folder = newFolder();
  for (let day = 0; day < 31; day++) {
    const name = `3B42_Daily.${dayAfter("2004-01-01", day).replaceAll("-", "")}.7.nc`;
    newFile(
      name,
      writeTrmmDay(
        [1, 2, 3],
        [5],
        [0, 1, 2].map((cell) => rain(cell)[day]),
      ),
      folder,
    );
  }
  const prefix = unique("rain");
  const run = ["run", "wavelet", "--input", folder, "--period", "month", "--partitions", "2", "--output", prefix];
  const query = ["sql", `FROM ${prefix}_wavelet_power ORDER BY location`];
  const here = ["--lake", newFolder()];
  await Promise.all([stack.json(...run), shoalJson([...run, ...here])]);

  const rows = await stack.json(...query);
  expect(rows.map((row) => row.location)).toEqual(["5.0_1.0", "5.0_2.0", "5.0_3.0"]);
  for (const [cell, { power }] of rows.entries())
    expect(worstError(power, referencePower(rain(cell)))).toBeLessThan(1e-4);
  expect(rows).toEqual(await shoalJson([...query, ...here]));
});
