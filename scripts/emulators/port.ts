import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { HOST } from "./environment.js";

/** Returns `wanted` if nothing listens on it, or any free port when none is wanted. */
export async function freePort(wanted = 0): Promise<number> {
  const server = createServer().listen(wanted, HOST);
  try {
    await once(server, "listening");
  } catch (cause) {
    throw new Error(`Cannot listen on ${HOST}:${wanted}. Is an emulator running there already?`, { cause });
  }
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
