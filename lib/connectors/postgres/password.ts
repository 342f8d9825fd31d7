import { assertDefined } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { guard, secretAccess } from "../../base/secrets.js";
import type { Stores } from "../../storage/stores.js";
import { grantsOf, readReference } from "../references.js";
import type { Address } from "./address.js";

/** Redacting a shorter password would garble every message, and the gaps would give it away. */
const LEAST_GUARDED_LENGTH = 12;

/** On a stack, a secret goes only to the server that it was granted for. */
export async function findPassword(reference: string, { host, port }: Address, stores: Stores): Promise<string> {
  const isLocal = assertDefined(secretAccess.getStore()).fromEnvironment;
  let granted = reference;
  if (!isLocal && reference.startsWith("aws:")) {
    const grant = grantsOf(reference).find((other) => other.host.toLowerCase() === host && Number(other.port) === port);
    if (!grant)
      throw new JobError(`the stack does not grant ${reference} for ${host}:${port}. Allow it with grantDatabase()`);
    granted = `aws:${grant.secret}`;
  }
  const text = await readReference(granted, isLocal, stores);
  const password = (reference.startsWith("aws:") && passwordInJson(text)) || text;
  if (password.length >= LEAST_GUARDED_LENGTH) guard(password);
  return password;
}

/** RDS keeps a password in JSON, with the user's name and more. */
function passwordInJson(text: string): string | undefined {
  try {
    const { password } = JSON.parse(text);
    return typeof password === "string" ? password : undefined;
  } catch {
    return undefined;
  }
}
