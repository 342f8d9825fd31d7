import { resolve } from "node:path";
import type { Readable } from "node:stream";
import { Document, isScalar, visit } from "yaml";
import { ZipFile } from "yazl";
import { bundleModule } from "../base/bundle.js";
import { JobError, messageOf } from "../base/errors.js";
import { packShoal } from "../base/tarball.js";
import { packageManifest } from "../base/version.js";
import type { Battery } from "./check.js";
import { relocate } from "./data-sets.js";

export interface BatteryZip {
  readonly stream: Readable;
  /** About what the zip lacks. */
  readonly warnings: readonly string[];
}

const JOBS = "jobs.mjs";

const SCRIPT = `// Runs the battery. Flags go to \`shoal battery\`, such as --chart chart.png or --stack Shoal.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";

const here = dirname(process.argv[1]);
const shoal = join(here, "node_modules", "shoal", "bin", "shoal.js");
if (!existsSync(shoal))
  execSync("npm install --omit=dev --no-audit --no-fund", { cwd: here, stdio: ["ignore", 2, 2] });
process.argv.splice(2, 0, "battery", join(here, "battery.yaml"));
await import(pathToFileURL(shoal).href);
`;

const README = `# A Shoal battery

\`battery.yaml\` defines it. It needs Node 20.19 or later. The first run installs the Shoal in this folder, and
fetches the libraries that it depends on.

    node run.mjs --chart chart.png

On AWS, with your credentials set:

    npm install
    npx cdk bootstrap
    npx cdk deploy
    node run.mjs --stack Shoal
`;

/** All that the battery needs on another machine: its definition, data sets and jobs, this Shoal, and a script. */
export async function zipBattery(battery: Battery): Promise<BatteryZip> {
  const { jobs } = battery.definition;
  const [{ definition, files, warnings }, shoal, code] = await Promise.all([
    relocate(battery),
    packShoal(),
    jobs && bundleJobs(resolve(battery.folder, jobs)),
  ]);
  const json = (value: object): string => `${JSON.stringify(value, null, 2)}\n`;
  const texts = {
    "README.md": README,
    "battery.yaml": toYaml({ ...definition, jobs: code && JOBS }),
    "run.mjs": SCRIPT,
    "package.json": json({
      private: true,
      dependencies: { shoal: `file:${shoal.name}` },
      devDependencies: { "aws-cdk": "^2", ...packageManifest().peerDependencies },
    }),
    "cdk.json": json({ app: "node node_modules/shoal/dist/cdk/app.js", context: code && { "shoal:jobs": JOBS } }),
    ...(code && { [JOBS]: code }),
  };
  const zip = new ZipFile();
  const stream = zip.outputStream as Readable;
  zip.on("error", (error) => stream.destroy(error));
  for (const [name, text] of Object.entries(texts)) zip.addBuffer(Buffer.from(text), name);
  zip.addBuffer(shoal.bytes, shoal.name, { compress: false });
  for (const [name, path] of files) zip.addFile(path, name);
  zip.end();
  return { stream, warnings };
}

function toYaml({ version, name, ...rest }: Battery["definition"]): string {
  const document = new Document({ version, name, ...rest }, { aliasDuplicateObjects: false });
  visit(document, {
    Seq(_, list) {
      list.flow = list.items.every(isScalar);
    },
  });
  return document.toString();
}

/** Bundles the jobs module with all that it imports, as a stack does. */
async function bundleJobs(path: string): Promise<string> {
  return bundleModule(path, {
    external: ["shoal"],
    // For CommonJS packages, which require Node's own modules.
    banner: {
      js: 'import { createRequire as __requireFrom } from "node:module";\nconst require = __requireFrom(process.execPath);',
    },
  }).catch((error) => {
    throw new JobError(`${path} cannot be bundled for the zip: ${messageOf(error)}`, { cause: error });
  });
}
