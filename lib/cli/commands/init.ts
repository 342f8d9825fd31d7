import { lstat, mkdir, readFile, writeFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { hasCode, UsageError, within } from "../../base/errors.js";
import { packShoal } from "../../base/tarball.js";
import { PACKAGE_ROOT } from "../../base/version.js";
import { plainName } from "../../base/words.js";
import { plainText } from "../../launch/output.js";

const EXAMPLE = join(PACKAGE_ROOT, "examples", "sales");
const COPIED = [
  "README.md",
  "app.ts",
  "cdk.json",
  "jobs.test.ts",
  "jobs.ts",
  "sales.csv",
  "shoal-tables.d.ts",
  "tsconfig.json",
];

/** Writes the example project, with a copy of this Shoal for it to install. */
export async function init(folder: string): Promise<void> {
  if (folder === "") throw new UsageError("the folder's name is empty");
  const files = await projectFiles(plainName(basename(resolve(folder))).replace(/[^a-z0-9]+/g, "-"));
  const taken: string[] = [];
  for (const name of files.keys()) if (await exists(folder, name)) taken.push(name);
  if (taken.length > 0) throw new UsageError(`${folder} already has ${taken.join(", ")}. Nothing was written`);
  await within(`cannot write ${folder}`, async () => {
    for (const [name, content] of files) {
      await mkdir(dirname(join(folder, name)), { recursive: true });
      await writeFile(join(folder, name), content, { flag: "wx" });
    }
  });
  console.log(
    plainText(`Wrote a project in ${folder}. There, run:\n\n  npm install\n  npm test\n\nREADME.md goes on from that.`),
  );
}

async function projectFiles(name: string): Promise<Map<string, string | Buffer>> {
  const shoal = await packShoal();
  const tarball = `vendor/${shoal.name}`;
  const manifest = JSON.parse(await readFile(join(EXAMPLE, "package.json"), "utf8"));
  manifest.name = /^[a-z0-9]/.test(name) && name !== "shoal" ? name : manifest.name;
  manifest.dependencies.shoal = `file:${tarball}`;
  const files = new Map<string, string | Buffer>([
    ["package.json", `${JSON.stringify(manifest, null, 2)}\n`],
    [".gitignore", "node_modules/\ncdk.out/\nlake/\n"],
    [tarball, shoal.bytes],
  ]);
  for (const file of COPIED) files.set(file, await readFile(join(EXAMPLE, file)));
  return files;
}

function exists(folder: string, name: string): Promise<boolean> {
  return lstat(join(folder, name)).then(
    () => true,
    (error) => {
      if (hasCode(error, "ENOTDIR")) throw new UsageError(`${dirname(join(folder, name))} is not a folder`);
      return false;
    },
  );
}
