import { once } from "node:events";
import { parseArgs } from "node:util";
import { type EmulatorName, isEmulatorName } from "./emulators.js";
import { ACCOUNT, emulatorEnvironment, overridesEmulator, REGION } from "./environment.js";
import { logTail } from "./log.js";
import { startEmulator } from "./start.js";

const USAGE = "Usage: npm run emulator -- [localstack|ministack] [--port N]";

function readArguments(): { name: EmulatorName; port: number } {
  try {
    const { values, positionals } = parseArgs({ options: { port: { type: "string" } }, allowPositionals: true });
    const name = positionals.join(" ") || "localstack";
    const port = values.port ?? "4566";
    if (!isEmulatorName(name)) throw new Error(`There is no emulator called "${name}".`);
    if (!/^\d+$/.test(port) || Number(port) > 65535) throw new Error(`"${port}" is not a port number.`);
    return { name, port: Number(port) };
  } catch (error) {
    console.error(`${(error as Error).message}\n${USAGE}`);
    process.exit(2);
  }
}

function printShellSetup(endpoint: string): void {
  const overrides = Object.keys(process.env).filter(overridesEmulator);
  if (overrides.length > 0) console.log(`unset ${overrides.join(" ")}`);
  for (const [variable, value] of Object.entries(emulatorEnvironment(endpoint))) {
    console.log(`export ${variable}=${value}`);
  }
}

async function serve(name: EmulatorName, port: number, signal: AbortSignal): Promise<void> {
  const interrupted = once(signal, "abort");
  const emulator = await startEmulator(name, { port, signal });
  console.error(`${name} is ready at ${emulator.endpoint}, logging to ${emulator.logFile}. In another shell:\n`);
  printShellSetup(emulator.endpoint);
  console.error(`\nBefore the first deploy: npx cdk bootstrap aws://${ACCOUNT}/${REGION} --no-notices`);
  console.error("Ctrl-C stops the emulator and discards its data.");
  await Promise.race([interrupted, emulator.exited]);
  await emulator.stop();
  if (!signal.aborted) throw new Error(`${name} exited. ${logTail(emulator.logFile)}`);
}

const { name, port } = readArguments();
const interruption = new AbortController();
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => interruption.abort());
await serve(name, port, interruption.signal).catch((error: Error) => {
  if (interruption.signal.aborted) return;
  console.error(error.message);
  process.exitCode = 1;
});
