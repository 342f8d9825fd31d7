import { JobError } from "../../base/errors.js";

export interface PostgresDatabase {
  /** `postgresql://host:port/database`, perhaps with `jdbc:` before it and `?sslmode=verify-full` after. */
  readonly url: string;
  /** Default: the one in the URL. */
  readonly user?: string;
  /** Where the password is: `env:NAME`, `aws:SECRET_ID`, or the `reference` of a secret or of a document's value. */
  readonly password?: string;
  /** The most to open at once. Default 4. */
  readonly connections?: number;
}

const SSL_MODES = ["disable", "prefer", "require", "verify-full"] as const;

export interface Address {
  readonly host: string;
  readonly port: number;
  readonly database?: string;
  readonly user?: string;
  readonly sslmode: (typeof SSL_MODES)[number];
}

export const DEFAULT_PORT = 5432;

/** Errors never quote the URL, which may hold a password. */
export function parseAddress({ url, user }: PostgresDatabase): Address {
  const text = url.trim().replace(/^jdbc:/, "");
  const parsed = /^postgres(ql)?:\/\/[^/]/.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  // A password that holds a slash or the like ends the host early, so its @ turns up later in the URL.
  if (parsed?.password || /[?&]password=/i.test(text) || /^\w+:\/\/[^@]*:[^@]*[/?#][^@=]*@/.test(text))
    throw new JobError("the URL must not hold the password. Give that apart");
  if (!parsed || /%(?![\da-f]{2})/i.test(text))
    throw new JobError("expected a URL such as postgresql://host:5432/database");

  const { searchParams: settings } = parsed;
  if ([...settings.keys()].some((key) => key !== "sslmode" && key !== "user"))
    throw new JobError("the URL may set only sslmode and user");
  const sslmode = SSL_MODES.find((mode) => mode === (settings.get("sslmode") ?? "prefer"));
  if (!sslmode) throw new JobError(`the URL's sslmode must be one of: ${SSL_MODES.join(", ")}`);
  return {
    host: parsed.hostname.replace(/^\[|\]$/g, "").toLowerCase(),
    port: Number(parsed.port || DEFAULT_PORT),
    database: decodeURIComponent(parsed.pathname.slice(1)) || undefined,
    user: user ?? settings.get("user") ?? (decodeURIComponent(parsed.username) || undefined),
    sslmode,
  };
}

export function describeAddress({ host, port, database = "" }: Address): string {
  return `postgresql://${host.includes(":") ? `[${host}]` : host}:${port}/${database}`;
}
