import { Size } from "aws-cdk-lib";
import { Schedule } from "aws-cdk-lib/aws-events";
import { Architecture } from "aws-cdk-lib/aws-lambda";
import type { Construct } from "constructs";
import { z } from "zod";
import { parseSize } from "../lib/base/sizes.js";

const NAMESPACE = "shoal:";

const size = z
  .string()
  .transform(parseSize)
  .pipe(z.number("expected a size such as 3GB"))
  .transform((bytes) => Size.bytes(bytes));

const names = z.coerce.string().transform((list): string[] => list.match(/[^\s,]+/g) ?? []);

/** `--context` gives text, and cdk.json any JSON. */
const Context = z
  .strictObject({
    jobs: z.string(),
    memory: size,
    disk: size,
    architecture: z.enum(["x64", "arm64"]).transform((name) => Architecture[name === "x64" ? "X86_64" : "ARM_64"]),
    concurrency: z.coerce.number(),
    catalog: z.coerce.string().pipe(z.stringbool()),
    database: z.string(),
    requests: names,
    secrets: names,
    destinations: names.pipe(z.array(z.string().regex(/^s3:\/\/[^/]+/, "expected s3://BUCKET/PREFIX"))),
    "aemet-secret": z.string().min(1),
    "taxi-schedule": z
      .string()
      .regex(/^(rate|cron)\(.+\)$/, "expected rate(...) or cron(...)")
      .transform((expression) => Schedule.expression(expression)),
  })
  .partial();

/** The built-in stack's settings: the context keys that start with `shoal:`. */
export function readContext(scope: Construct): z.output<typeof Context> {
  const own = Object.entries(scope.node.getAllContext()).filter(([key]) => key.startsWith(NAMESPACE));
  const { data, error } = Context.safeParse(Object.fromEntries(own.map(([k, v]) => [k.slice(NAMESPACE.length), v])));
  if (data) return data;
  throw new Error(`The context under "${NAMESPACE}" is wrong:\n${z.prettifyError(error)}`);
}
