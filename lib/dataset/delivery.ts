import { JobError } from "../base/errors.js";
import { EXPORT_FORMATS } from "../formats/export-formats.js";
import { DELIVERY_FORMATS } from "../plan/delivery.js";
import type { UnresolvedPlan, Write } from "../plan/unresolved.js";

const GZIP = /\.gz$/i;

interface FileOptions {
  readonly format?: string;
  readonly partitionBy?: readonly string[];
  readonly gzip?: boolean;
  readonly raw?: boolean;
}

/** A destination names one file if it ends as the files of a format do. Any other is a folder. */
export function deliveryWrite(input: UnresolvedPlan, destination: string, options: FileOptions): Write {
  if (typeof destination !== "string" || destination === "")
    throw new JobError("files need a destination: a path, or an s3:// URL");
  if (/^(?!s3:)[a-z][a-z0-9]+:\/\//i.test(destination))
    throw new JobError(`${destination} is neither a path nor an s3:// URL`);
  const { partitionBy = [], raw = false } = options;
  const named = DELIVERY_FORMATS.find((name) => EXPORT_FORMATS[name]?.extension.test(destination.replace(GZIP, "")));
  const format = DELIVERY_FORMATS.find((name) => name === (options.format ?? named));
  if (!format) {
    const problem = options.format ? `"${options.format}" is not a format` : `${destination} does not tell the format`;
    throw new JobError(`${problem}. Give one of ${DELIVERY_FORMATS.join(", ")}`);
  }
  if (named && named !== format) throw new JobError(`${destination} is no name for a file of ${format}`);
  const isFile = named !== undefined || (partitionBy.length === 0 && /\.(json|txt|dat)(\.gz)?$/i.test(destination));
  if (isFile && partitionBy.length > 0)
    throw new JobError(`${destination} names one file. Files by partition go to a folder`);
  const gzip = options.gzip ?? (isFile && GZIP.test(destination));
  if (isFile && gzip !== GZIP.test(destination))
    throw new JobError(`${destination} must end in .gz if it is gzipped, and only then`);
  if (gzip && format === "parquet") throw new JobError("Parquet is compressed already, and cannot be gzipped");
  const delivery = { destination, isFile, format, gzip, raw };
  return {
    kind: "write",
    input,
    table: destination,
    delivery,
    partitionBy,
    mode: "overwrite",
    bySource: false,
    print: false,
  };
}
