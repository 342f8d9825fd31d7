import { GetSecretValueCommand, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { awsFault } from "./aws-errors.js";

/** By name, or by ARN. */
export async function readSecret(id: string): Promise<string | undefined> {
  const client = new SecretsManagerClient({ region: id.startsWith("arn:") ? id.split(":")[3] : undefined });
  try {
    return (await client.send(new GetSecretValueCommand({ SecretId: id }))).SecretString;
  } catch (error) {
    throw awsFault(`read the secret ${id}`, error);
  } finally {
    client.destroy();
  }
}
