import { readFile, stat } from "node:fs/promises";
import { UsageError, within } from "../../base/errors.js";
import { plural } from "../../base/words.js";
import { DECLARATIONS_HEADER, declarationsOf } from "../../lake/declarations.js";
import { allTables } from "../../lake/reading.js";
import type { GlobalFlags } from "../../launch/flags.js";
import { plainText, printJson } from "../../launch/output.js";
import { targetOf } from "../../launch/target.js";
import { isS3 } from "../../storage/stores.js";
import { whole } from "../../tables/table.js";
import { toFile } from "../out-file.js";

const STDOUT = "-";

export async function writeTypes(flags: GlobalFlags & { readonly out: string }): Promise<void> {
  const { out } = flags;
  if (out !== STDOUT) await requireReplaceable(out);
  const { stores } = await targetOf(flags);
  const tables = await allTables(stores);
  // Most likely the wrong lake. Empty declarations would turn off the checks without a word.
  if (tables.length === 0)
    throw new UsageError(`there are no tables in ${stores.lake.address("")}. Nothing was written`);
  const text = await declarationsOf(await Promise.all(tables.map(whole)), stores);
  if (out === STDOUT) return console.log(text.trimEnd());
  await within(`cannot write ${out}`, () => toFile(out, (write) => write(Buffer.from(text))));
  if (flags.json) printJson({ file: out, tables: tables.map(({ table }) => table) });
  else console.error(plainText(`Declared ${plural(tables.length, "table")} in ${out}`));
}

async function requireReplaceable(out: string): Promise<void> {
  if (isS3(out) || !/\.d\.[cm]?ts$/.test(out))
    throw new UsageError("--out must be a .d.ts file on this machine, or - for standard output");
  // The compiler takes x.d.ts for the output of x.ts, and ignores it.
  const source = out.replace(/\.d(\.[cm]?ts)$/, "$1");
  if (await isFile(source))
    throw new UsageError(
      `TypeScript would ignore ${out}, because ${source} is beside it. Give another name with --out`,
    );
  const held = (await isFile(out)) ? await readFile(out, "utf8") : "";
  if (held !== "" && !held.includes(DECLARATIONS_HEADER))
    throw new UsageError(`${out} was not written by shoal types. Give another name with --out`);
}

async function isFile(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isFile() ?? false;
}
