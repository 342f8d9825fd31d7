export const HOST = "127.0.0.1";
export const ACCOUNT = "000000000000";
export const REGION = "us-east-1";

/** Dummy credentials, and no search for others. */
export const DUMMY_IDENTITY: Readonly<Record<string, string>> = {
  AWS_ACCESS_KEY_ID: "test",
  AWS_SECRET_ACCESS_KEY: "test",
  AWS_REGION: REGION,
  AWS_DEFAULT_REGION: REGION,
  AWS_EC2_METADATA_DISABLED: "true",
};

/** The variables that point the AWS SDK and the CDK at an emulator on this computer, and at nothing else. */
export function emulatorEnvironment(endpoint: string): Record<string, string> {
  const url = URL.canParse(endpoint) ? new URL(endpoint) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || !/^(127(\.\d+){3}|\[::1\]|localhost)$/.test(url.hostname)) {
    throw new Error(`An emulator's endpoint must be a loopback URL such as http://${HOST}:4566, not "${endpoint}".`);
  }
  // With an address, unlike a name, the SDK keeps the bucket in the path.
  if (url.hostname === "localhost") url.hostname = HOST;
  return {
    ...DUMMY_IDENTITY,
    AWS_ENDPOINT_URL: url.origin,
    CDK_DEFAULT_ACCOUNT: ACCOUNT,
    CDK_DEFAULT_REGION: REGION,
    CDK_DISABLE_CLI_TELEMETRY: "true",
    CDK_DISABLE_VERSION_CHECK: "true",
  };
}

/** Whether an inherited variable could override `emulatorEnvironment`, as a profile or a service's endpoint does. */
export function overridesEmulator(variable: string): boolean {
  return /^AWS_(PROFILE|DEFAULT_PROFILE|SESSION_TOKEN|ENDPOINT_URL_.+|IGNORE_CONFIGURED_ENDPOINT_URLS)$/.test(variable);
}
