import { JobError } from "../base/errors.js";
import type { Stores } from "../storage/stores.js";

/** A secret that a stack may send to one database server, and use in no other way. */
export interface DatabaseGrant {
  readonly host: string;
  readonly port: number | string;
  /** Its ARN. */
  readonly secret: string;
}

/** The environment variable in which a stack lists its grants, as JSON. */
export const DATABASE_GRANTS = "SHOAL_DATABASE_GRANTS";

export const SECRET_REFERENCE = /^(env:[A-Za-z_]\w*|aws:[\w/+=.@:-]+)$/;
/** A value in a document: `file:LINE:COLUMN:PATH`. */
export const FILE_REFERENCE = /^file:\d+:\d+:(.+)$/s;

/**
 * Reads the secret that a reference names. `isLocal` is false in Lambda, whose environment holds its AWS credentials.
 */
export async function readReference(reference: string, isLocal: boolean, stores?: Stores): Promise<string> {
  const name = reference.slice("env:".length);
  if (reference.startsWith("aws:")) {
    const value = await (await import("../storage/secrets-manager.js")).readSecret(name);
    if (value?.trim()) return value.trim();
    throw new JobError(`the secret ${name} holds no text`);
  }
  const path = FILE_REFERENCE.exec(reference)?.[1];
  if (!isLocal) {
    const what = path ? "takes no password from a file" : `has no ${reference}`;
    throw new JobError(`a stack ${what}. Name a secret that it is granted, as aws:SECRET_ID`);
  }
  if (path && stores) return (await import("../documents/document.js")).valueAt(stores, path, reference);
  const value = process.env[name];
  if (value?.trim()) return value;
  throw new JobError(`the environment variable ${name} is not set`);
}

/** The grants of a secret, which may be given by its name or its ARN, with or without the ARN's suffix. */
export function grantsOf(reference: string): DatabaseGrant[] {
  const spellings = (id: string): string[] => {
    const name = id.replace(/^arn:.*?:secret:/, "");
    return name === id ? [name] : [name, name.replace(/-\w{6}$/, "")];
  };
  const asked = spellings(reference.slice("aws:".length));
  const grants: DatabaseGrant[] = JSON.parse(process.env[DATABASE_GRANTS] ?? "[]");
  return grants.filter(({ secret }) => spellings(secret).some((name) => asked.includes(name)));
}
