import { Size } from "aws-cdk-lib";
import type { IVpc, SubnetSelection } from "aws-cdk-lib/aws-ec2";
import type { IKey } from "aws-cdk-lib/aws-kms";
import { Architecture } from "aws-cdk-lib/aws-lambda";
import { RetentionDays } from "aws-cdk-lib/aws-logs";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import { DEFAULT_DATABASE } from "../lib/catalog/athena.js";

export interface PlatformProps {
  /** The lake. It needs versioning, EventBridge and lifecycle rules. Default: a new one, which outlives the stack. */
  readonly bucket?: IBucket;
  /** The key to encrypt a new bucket with, or that an existing one uses. Default: the bucket's, or S3's own. */
  readonly encryptionKey?: IKey;
  /** The path of your own jobs: a module, a `.sql` file, or a folder of both. Default: only the built-in jobs. */
  readonly jobs?: string;
  /** The memory of each worker, the planner and the commit. A new account allows 3,008 MiB. Default 2 GiB. */
  readonly memory?: Size;
  /** The scratch space of each worker, the planner and the commit. Default 4 GiB. */
  readonly disk?: Size;
  /** Default x86-64. */
  readonly architecture?: Architecture;
  /** How many tasks of one run work at once. Default 200. */
  readonly concurrency?: number;
  /** Whether to keep the tables in Glue, for Athena. Default true. */
  readonly catalog?: boolean;
  /** The name of the Glue database that the stack creates. Default "shoal". */
  readonly databaseName?: string;
  /** Where the planner and the workers run, to reach a database. It needs a way to S3 and Secrets Manager. Default none. */
  readonly vpc?: IVpc;
  /** Default: its private subnets. */
  readonly vpcSubnets?: SubnetSelection;
  /** Default one month. */
  readonly logRetention?: RetentionDays;
}

type Settings = Required<Pick<PlatformProps, "memory" | "disk" | "architecture" | "concurrency" | "logRetention">> & {
  /** Absent when the catalog is off. */
  readonly databaseName?: string;
};

/** Fills in the defaults, and refuses what would otherwise fail only at deployment, or later. */
export function settingsOf({
  memory = Size.gibibytes(2),
  disk = Size.gibibytes(4),
  architecture = Architecture.X86_64,
  concurrency = 200,
  catalog = true,
  databaseName = DEFAULT_DATABASE,
  logRetention = RetentionDays.ONE_MONTH,
}: PlatformProps): Settings {
  requireBetween("memory, in MiB,", memory.toMebibytes(), 512, 10_240);
  requireBetween("disk, in MiB,", disk.toMebibytes(), 512, 10_240);
  requireBetween("concurrency", concurrency, 1, 10_000);
  if (!/^[a-z][a-z0-9_]{0,254}$/.test(databaseName)) {
    throw new Error(`"${databaseName}" cannot name a database: use lower-case letters, digits and underscores`);
  }
  return { memory, disk, architecture, concurrency, logRetention, databaseName: catalog ? databaseName : undefined };
}

function requireBetween(name: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  throw new Error(`Shoal's ${name} must be a whole number from ${least} to ${most}, not ${value}`);
}
