import { JobError, messageOf, TransientError } from "../base/errors.js";

interface AwsError {
  readonly name?: string;
  readonly $metadata?: { readonly httpStatusCode?: number };
}

const PASSING =
  /Throttl|TooManyRequests|SlowDown|RequestTimeout|ConcurrentModification|ConditionalRequestConflict|OperationAborted/;

export function statusOf(error: unknown): number | undefined {
  return (error as AwsError | undefined)?.$metadata?.httpStatusCode;
}

export function nameOf(error: unknown): string {
  return (error as AwsError | undefined)?.name ?? "";
}

/** Classifies a failed AWS call as transient or permanent. */
export function awsFault(action: string, error: unknown): Error {
  if (error instanceof JobError || error instanceof TransientError) return error;
  const status = statusOf(error) ?? 0;
  const misconfigured = nameOf(error) === "CredentialsProviderError" || messageOf(error) === "Region is missing";
  const refused = status >= 300 && status < 500 && status !== 429 && !PASSING.test(nameOf(error));
  const Fault = misconfigured || refused ? JobError : TransientError;
  return new Fault(`Could not ${action}: ${messageOf(error) || nameOf(error)}`, { cause: error });
}

export function unlessMissing<T>(request: Promise<T>): Promise<T | undefined> {
  return request.catch((error) => {
    if (statusOf(error) === 404) return undefined;
    throw error;
  });
}
