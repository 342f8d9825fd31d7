import { z } from "zod";
import { JobError } from "../base/errors.js";
import { guard, secretAccess } from "../base/secrets.js";
import { grantsOf, readReference, SECRET_REFERENCE } from "../connectors/references.js";

export interface Secret {
  /** Where it is: `env:NAME` or `aws:SECRET_ID`. */
  readonly reference: string;
  /** Works only inside `mapBatches` and `mapGroups`, so that the value cannot get into a plan. */
  reveal(): Promise<string>;
}

/** A parameter that says where a secret is: `env:NAME`, or `aws:` and a name or ARN in Secrets Manager. */
export function secret(
  variable: string,
  description = "Where to find the secret",
): z.ZodType<Secret, string | undefined> {
  return z
    .string()
    .regex(SECRET_REFERENCE, "expected env:NAME or aws:SECRET_ID, never the secret itself")
    .default(`env:${variable}`)
    .describe(`${description}: env:NAME, or aws:SECRET_ID for Secrets Manager`)
    .transform((reference): Secret => {
      let value: Promise<string> | undefined;
      return { reference, reveal: () => (value ??= lookUp(reference)) };
    });
}

async function lookUp(reference: string): Promise<string> {
  const access = secretAccess.getStore();
  if (!access) throw new JobError("a secret can be revealed only inside mapBatches or mapGroups");
  if (reference.startsWith("aws:") && grantsOf(reference).length > 0)
    throw new JobError(`the stack grants ${reference} only as the password of a database`);
  const value = (await readReference(reference, access.fromEnvironment)).trim();
  guard(value);
  return value;
}
