import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync } from "node:fs";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { devNull, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import {
  ACCOUNT,
  type EmulatorName,
  emulatorEnvironment,
  logTail,
  overridesEmulator,
  REGION,
  startEmulator,
} from "../../scripts/emulators/index.js";

const PROJECT_ROOT = fileURLToPath(new URL("../..", import.meta.url));
const CDK = join(PROJECT_ROOT, "node_modules", "aws-cdk", "bin", "cdk");
const CDK_TIMEOUT_MS = 600_000;

/** Plain data, so that a global setup can hand it to tests. */
export interface EmulatorAddress {
  readonly endpoint: string;
  /** Absent for an emulator that was running already. */
  readonly logFile?: string;
}

export interface TestEmulator extends EmulatorAddress {
  readonly environment: Record<string, string>;
  /** Leaves alone an emulator that was running already. */
  stop(): Promise<void>;
}

export interface DeployOptions {
  /** @default the app in cdk.json */
  readonly app?: string;
  /** @default the project's root */
  readonly cwd?: string;
  readonly context?: Record<string, string>;
  /** @default the app's only stack */
  readonly stack?: string;
}

export interface Deployment {
  readonly stackName: string;
  readonly outputs: Record<string, string>;
}

/** A bootstrapped emulator: a new one, or for LocalStack the one at SHOAL_TEST_ENDPOINT if that is set. */
export async function openEmulator(name: EmulatorName): Promise<TestEmulator> {
  const running = name === "localstack" ? process.env.SHOAL_TEST_ENDPOINT : undefined;
  const emulator = running ? { endpoint: running, stop: async (): Promise<void> => {} } : await startEmulator(name);
  try {
    // Run where there is no cdk.json, or the CDK would build the app first.
    await inScratch((scratch) => runCdk(emulator, ["bootstrap", `aws://${ACCOUNT}/${REGION}`], scratch, scratch));
  } catch (error) {
    await emulator.stop();
    throw error;
  }
  return { ...emulator, environment: emulatorEnvironment(emulator.endpoint) };
}

/** Runs a plain `cdk deploy` of one stack. */
export function deployStack(emulator: EmulatorAddress, options: DeployOptions = {}): Promise<Deployment> {
  return inScratch(async (scratch) => {
    const outputsFile = join(scratch, "outputs.json");
    const args = [
      "deploy",
      ...(options.stack ? [options.stack] : []),
      ...(options.app ? ["--app", options.app] : []),
      ...Object.entries(options.context ?? {}).flatMap(([key, value]) => ["--context", `${key}=${value}`]),
      ...["--require-approval", "never", "--output", join(scratch, "cdk.out"), "--outputs-file", outputsFile],
    ];
    await runCdk(emulator, args, options.cwd ?? PROJECT_ROOT, scratch);
    const stacks: Record<string, Record<string, string>> = JSON.parse(await readFile(outputsFile, "utf8"));
    // The stacks that it depends on come first.
    const deployed = Object.entries(stacks).at(-1);
    if (!deployed) throw new Error("The stack was deployed but has no outputs.");
    return { stackName: deployed[0], outputs: deployed[1] };
  });
}

/** This process's environment for a child that must reach the emulator, whatever AWS settings the developer has. */
export function childEnvironment(endpoint: string): NodeJS.ProcessEnv {
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([variable]) => !overridesEmulator(variable))),
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    ...emulatorEnvironment(endpoint),
  };
}

async function runCdk(emulator: EmulatorAddress, args: string[], cwd: string, scratch: string): Promise<void> {
  const env = { ...childEnvironment(emulator.endpoint), CDK_HOME: join(scratch, "home") };
  const logFile = join(scratch, "cdk.log");
  const log = openSync(logFile, "a");
  const child = spawn(process.execPath, [CDK, ...args, "--no-notices"], {
    cwd,
    env,
    stdio: ["ignore", log, log],
    timeout: CDK_TIMEOUT_MS,
  });
  closeSync(log);
  const [code, signal] = await once(child, "exit");
  if (code === 0) return;
  const tails = [logFile, ...(emulator.logFile ? [emulator.logFile] : [])].map((file) => logTail(file));
  throw new Error([`cdk ${args[0]} failed (${signal ?? `exit code ${code}`}).`, ...tails].join("\n\n"));
}

async function inScratch<T>(use: (scratch: string) => Promise<T>): Promise<T> {
  const scratch = await mkdtemp(join(tmpdir(), "shoal-cdk-"));
  try {
    return await use(scratch);
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}
