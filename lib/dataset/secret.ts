import { z } from "zod";
import { JobError } from "../base/errors.js";
import { guard, secretAccess } from "../base/secrets.js";

export interface Secret {
  /** Works only inside `mapBatches` and `mapGroups`, so that the value cannot get into a plan. */
  reveal(): Promise<string>;
}

const REFERENCE = /^(env:[A-Za-z_]\w*|aws:[\w/+=.@:-]+)$/;

/** A parameter that says where a secret is: `env:NAME`, or `aws:` and a name or ARN in Secrets Manager. */
export function secret(
  variable: string,
  description = "Where to find the secret",
): z.ZodType<Secret, string | undefined> {
  return z
    .string()
    .regex(REFERENCE, "expected env:NAME or aws:SECRET_ID, never the secret itself")
    .default(`env:${variable}`)
    .describe(`${description}: env:NAME, or aws:SECRET_ID for Secrets Manager`)
    .transform((reference): Secret => {
      let value: Promise<string> | undefined;
      return { reveal: () => (value ??= lookUp(reference)) };
    });
}

async function lookUp(reference: string): Promise<string> {
  const access = secretAccess.getStore();
  if (!access) throw new JobError("a secret can be revealed only inside mapBatches or mapGroups");
  const name = reference.slice("env:".length);
  const isVariable = reference.startsWith("env:");
  // A function's environment holds its own AWS credentials.
  if (isVariable && !access.fromEnvironment)
    throw new JobError(`a stack has no ${reference}. Name a secret that it is granted, as aws:SECRET_ID`);
  const found = isVariable ? process.env[name] : await (await import("../storage/secrets-manager.js")).readSecret(name);
  const value = found?.trim();
  if (!value)
    throw new JobError(isVariable ? `the environment variable ${name} is not set` : `the secret ${name} holds no text`);
  guard(value);
  return value;
}
