import pg from "pg";
import { hasCode, JobError, messageOf, TransientError } from "../../base/errors.js";
import type { Stores } from "../../storage/stores.js";
import { type Address, describeAddress, type PostgresDatabase, parseAddress } from "./address.js";
import { findPassword } from "./password.js";

const CONNECT_MILLISECONDS = 10_000;

/** Values must be printed alike whatever the server's defaults, and a long read must not be cut off. */
const SESSION = `SET client_encoding = 'UTF8'; SET DateStyle = 'ISO, YMD'; SET IntervalStyle = iso_8601;
  SET TimeZone = 'UTC'; SET extra_float_digits = 3; SET statement_timeout = 0;
  SET idle_in_transaction_session_timeout = 0; SET default_transaction_read_only = on`;

/**
 * SQLSTATEs worth a retry: a lost connection, a conflict with a standby's recovery, too many connections, and a server
 * that is stopping or starting.
 */
const TRANSIENT_CODES = /^(08|40|53300|57P)/;

/** Gives `use` a function that opens connections, and closes them all afterwards. */
export async function withConnections<T>(
  database: PostgresDatabase,
  stores: Stores,
  use: (connect: () => Promise<pg.Client>) => Promise<T>,
): Promise<T> {
  const address = parseAddress(database);
  const clients: pg.Client[] = [];
  let isLost = false;
  try {
    const password = database.password && (await findPassword(database.password, address, stores));
    return await use(async () => {
      const client = await connect(address, password, address.sslmode !== "disable");
      clients.push(client);
      client.on("error", () => {
        isLost = true;
      });
      await client.query(SESSION);
      return client;
    });
  } catch (error) {
    const isTransient =
      error instanceof pg.DatabaseError
        ? TRANSIENT_CODES.test(error.code ?? "")
        : error instanceof TransientError || (isLost && !(error instanceof JobError));
    throw new (isTransient ? TransientError : JobError)(`${describeAddress(address)}: ${messageOf(error)}`);
  } finally {
    await Promise.allSettled(clients.map((client) => client.end()));
  }
}

async function connect(address: Address, password: string | undefined, encrypted: boolean): Promise<pg.Client> {
  const { host, port, database, user, sslmode } = address;
  const client = new pg.Client({
    ...{ host, port, database, user },
    // Without a password, the driver would look for one in this machine's environment and files.
    password: () => password ?? Promise.reject(new JobError("the server asks for a password, and none is given")),
    ssl: encrypted && { rejectUnauthorized: sslmode === "verify-full" },
    application_name: "shoal",
    connectionTimeoutMillis: CONNECT_MILLISECONDS,
    keepAlive: true,
  });
  try {
    await client.connect();
    return client;
  } catch (error) {
    client.on("error", () => undefined).connection.stream.destroy();
    const problem = messageOf(error);
    if (sslmode === "prefer" && encrypted && problem.includes("does not support SSL"))
      return connect(address, password, false);
    if (hasCode(error, "28P01")) throw new JobError(`the server refused the password of the user ${client.user}`);
    if (error instanceof pg.DatabaseError || error instanceof JobError) throw error;
    throw new JobError(`the server cannot be reached: ${problem || (error as NodeJS.ErrnoException).code}`);
  }
}
