import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { afterAll } from "vitest";
import { overridesEmulator } from "../../scripts/emulators/index.js";
import { childEnvironment } from "../support/emulator.js";

/** Points this process's AWS clients at a server on which `answer(request, body)` gives a status and a body. */
export async function mockAws(answer) {
  const server = createServer(async (request, response) => {
    const [status, body] = await answer(request, await text(request));
    response.writeHead(status).end(body);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  for (const variable of Object.keys(process.env).filter(overridesEmulator)) delete process.env[variable];
  Object.assign(process.env, childEnvironment(`http://127.0.0.1:${server.address().port}`));
  afterAll(() => void server.close());
}
