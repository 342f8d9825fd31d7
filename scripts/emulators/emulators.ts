import { mkdirSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { HOST } from "./environment.js";

export type EmulatorName = "localstack" | "ministack";

export interface EmulatorDefinition {
  /** In order of preference. */
  readonly pythonVersions: readonly string[];
  readonly pythonModule: string;
  readonly healthPath: string;
  /** Writes what the emulator needs into `scratch`, and returns its settings as environment variables. */
  configure(port: number, scratch: string): Record<string, string>;
}

export const EMULATORS: Readonly<Record<EmulatorName, EmulatorDefinition>> = {
  localstack: {
    // On 3.12 it starts, and then S3 and Step Functions answer 500.
    pythonVersions: ["3.13"],
    pythonModule: "serve_on_loopback",
    healthPath: "/_localstack/health",
    configure: (port, scratch) => ({
      GATEWAY_LISTEN: `${HOST}:${port}`,
      LOCALSTACK_HOST: `${HOST}:${port}`,
      FILESYSTEM_ROOT: join(scratch, "state"),
      DISABLE_EVENTS: "1",
      SKIP_SSL_CERT_DOWNLOAD: "1",
      DNS_ADDRESS: "0",
      LAMBDA_RUNTIME_EXECUTOR: "node",
      PYTHONPATH: registerNodeExecutor(scratch),
    }),
  },
  ministack: {
    pythonVersions: ["3.13", "3.12", "3.11"],
    pythonModule: "ministack",
    healthPath: "/_ministack/health",
    configure: (port, scratch) => ({
      BIND_HOST: HOST,
      MINISTACK_HOST: HOST,
      GATEWAY_PORT: String(port),
      // Its functions inherit this.
      AWS_ENDPOINT_URL: `http://${HOST}:${port}`,
      S3_DATA_DIR: join(scratch, "s3"),
      STATE_DIR: join(scratch, "state"),
      // These two would listen on fixed ports of their own.
      SFTP_ENABLED: "0",
      IOT_MTLS_ENABLED: "0",
    }),
  },
};

export function isEmulatorName(name: string): name is EmulatorName {
  return Object.hasOwn(EMULATORS, name);
}

/** LocalStack finds plugins by entry point. Declaring ours per run keeps it out of the shared virtual environment. */
function registerNodeExecutor(scratch: string): string {
  const plugins = join(scratch, "plugins");
  const metadata = join(plugins, "node_executor-0.dist-info");
  mkdirSync(metadata, { recursive: true });
  writeFileSync(join(metadata, "METADATA"), "Metadata-Version: 2.1\nName: node-executor\nVersion: 0\n");
  writeFileSync(
    join(metadata, "entry_points.txt"),
    "[localstack.lambda.runtime_executor]\nnode = node_executor:NodeExecutorPlugin\n",
  );
  return [plugins, fileURLToPath(new URL("localstack", import.meta.url))].join(delimiter);
}
