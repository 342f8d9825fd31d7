import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import pg from "pg";
import { freePort } from "../../scripts/emulators/port.js";

const DEBIAN = "/usr/lib/postgresql";

/** Debian keeps the server's programs off the PATH. */
function program(name: string) {
  const version = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort().at(-1) : undefined;
  return version ? join(DEBIAN, version, "bin", name) : name;
}

/** PostgreSQL refuses to run as root. */
function account() {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string) => Number(execFileSync("id", [flag, "nobody"], { encoding: "utf8" }));
  return { uid: id("-u"), gid: id("-g") };
}

/** Starts a server of our own on loopback, with PostGIS in its database. The caller must `stop` it. */
export async function startPostgres() {
  const [user, password] = ["shoal", "correct horse & <battery>"];
  const folder = mkdtempSync(join(tmpdir(), "shoal-postgres-"));
  const owner = account();
  if (owner) chownSync(folder, owner.uid, owner.gid);
  const options = { ...owner, cwd: folder };
  writeFileSync(join(folder, "password"), password);
  const setup = ["-U", user, "--pwfile=password", "--auth=scram-sha-256", "--encoding=UTF8", "--locale=C", "--no-sync"];
  execFileSync(program("initdb"), ["-D", "data", ...setup], options);

  const port = await freePort();
  const settings = ["listen_addresses=127.0.0.1", `port=${port}`, "unix_socket_directories=", "fsync=off", "jit=off"];
  const server = spawn(program("postgres"), ["-D", "data", ...settings.flatMap((setting) => ["-c", setting])], {
    ...options,
    stdio: ["ignore", "ignore", "pipe"],
  });
  let log = "";
  server.stderr.setEncoding("utf8").on("data", (text) => {
    log += text;
  });
  const ended = once(server, "exit");
  while (!log.includes("ready to accept connections")) {
    if (server.exitCode !== null) throw new Error(`PostgreSQL did not start:\n${log}`);
    await setTimeout(20);
  }

  const connect = async () => {
    const client = new pg.Client({ host: "127.0.0.1", port, user, password, database: "postgres" });
    await client.on("error", () => undefined).connect();
    return client;
  };
  const client = await connect();
  await client.query("CREATE EXTENSION postgis");
  return {
    url: `postgresql://127.0.0.1:${port}/postgres`,
    port,
    user,
    password,
    connect,
    log: () => log,
    query: async (text: string, values?: unknown[]) => (await client.query(text, values)).rows,
    async stop() {
      server.kill("SIGQUIT");
      await ended;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
