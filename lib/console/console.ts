import type { AddressInfo } from "node:net";
import { UsageError } from "../base/errors.js";
import { packageVersion } from "../base/version.js";
import type { GlobalFlags } from "../launch/flags.js";
import { plainText, printJson } from "../launch/output.js";
import { targetOf } from "../launch/target.js";
import type { About } from "./api.js";
import { batteryRoutes } from "./routes/batteries.js";
import { fileRoutes } from "./routes/files.js";
import { jobRoutes } from "./routes/jobs.js";
import { pictureRoutes } from "./routes/pictures.js";
import { runRoutes } from "./routes/runs.js";
import { tableRoutes } from "./routes/tables.js";
import { startServer } from "./server.js";
import { jobsOf, type Site } from "./site.js";

const LAST_PORT = 65_535;

/** Returns once the console is listening. The process then lives until it is interrupted. */
export async function serveConsole({ port, json, ...given }: GlobalFlags & { port: number }): Promise<void> {
  if (port > LAST_PORT) throw new UsageError(`--port must be at most ${LAST_PORT}`);
  const flags = { lake: given.lake, stack: given.stack, jobs: given.jobs };
  const site: Site = { flags, ...(await targetOf(flags)) };
  // Report a fault in the --jobs module now, and not later on a page.
  await jobsOf(flags);
  const about: About = {
    ...flags,
    lake: site.lake,
    place: flags.stack ? `Stack ${flags.stack}` : (flags.lake ?? "./lake"),
    version: packageVersion(),
    node: process.versions.node,
    folder: process.cwd(),
  };
  const routes = {
    "GET /api/about": () => about,
    ...runRoutes(site),
    ...jobRoutes(site),
    ...fileRoutes(site, about.folder),
    ...tableRoutes(site),
    ...pictureRoutes(site),
    ...batteryRoutes(site),
  };
  const server = await startServer(routes, port);
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  if (json) return printJson({ url, lake: site.lake });
  console.log(url);
  console.error(plainText(`The console for ${site.lake} is at this address. Ctrl-C closes it; runs go on.`));
}
