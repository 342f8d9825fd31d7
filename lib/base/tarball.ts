import { readdir, readFile } from "node:fs/promises";
import { join, sep } from "node:path";
import { buffer } from "node:stream/consumers";
import { createGzip } from "node:zlib";
import { pack } from "tar-stream";
import { hasCode } from "./errors.js";
import { PACKAGE_ROOT, packageManifest } from "./version.js";

export interface Tarball {
  readonly name: string;
  readonly bytes: Buffer;
}

/** Fixed, so that the same code gives the same bytes, as a lock file expects. */
const PACKED_AT = new Date("2000-01-01T00:00:00Z");

/** Packs this copy of Shoal as an npm tarball. Shoal is on no registry, so a project carries its own copy. */
export async function packShoal(): Promise<Tarball> {
  // No scripts: the package is already built, and has no sources to build from.
  const { scripts, devDependencies, ...manifest } = packageManifest();
  const tar = pack();
  const packed = buffer(tar.pipe(createGzip()));
  const add = (path: string, content: string | Buffer): void =>
    void tar.entry({ name: `package/${path.replaceAll(sep, "/")}`, mtime: PACKED_AT }, content);
  add("package.json", JSON.stringify(manifest, null, 2));
  for (const entry of ["LICENSE", "README.md", ...manifest.files.filter((name) => !name.startsWith("!"))])
    for (const path of await filesUnder(entry)) add(path, await readFile(join(PACKAGE_ROOT, path)));
  tar.finalize();
  return { name: `${manifest.name}-${manifest.version}.tgz`, bytes: await packed };
}

async function filesUnder(path: string): Promise<string[]> {
  const names = await readdir(join(PACKAGE_ROOT, path)).catch((error) => {
    if (hasCode(error, "ENOTDIR")) return undefined;
    throw error;
  });
  if (!names) return [path];
  const own = names.filter((name) => !name.startsWith(".") && name !== "node_modules").sort();
  return (await Promise.all(own.map((name) => filesUnder(join(path, name))))).flat();
}
