import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** Only for the command line and the CDK constructs: a Lambda bundle has no package.json. */
export const PACKAGE_ROOT = fileURLToPath(new URL("../../..", import.meta.url));

type Versions = Readonly<Record<string, string>>;

interface PackageManifest {
  readonly name: string;
  readonly version: string;
  readonly files: readonly string[];
  readonly peerDependencies: Versions;
  readonly scripts?: Versions;
  readonly devDependencies?: Versions;
}

export function packageManifest(): PackageManifest {
  return JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8"));
}

export function packageVersion(): string {
  return packageManifest().version;
}
