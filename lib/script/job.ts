import pMap from "p-map";
import { z } from "zod";
import { unique } from "../base/collections.js";
import { UsageError } from "../base/errors.js";
import { plainName } from "../base/words.js";
import { Dataset } from "../dataset/dataset.js";
import { defineJob, type Inspector, type Job } from "../dataset/job.js";
import { RESULT, type UnresolvedPlan, type Write } from "../plan/unresolved.js";
import { MOST_RESULT_ROWS } from "../sql/results.js";
import type { Value } from "../sql/text.js";
import type { ScriptFile } from "./files.js";
import { parametersOf, refuseLocalPaths } from "./parameters.js";
import { planScript } from "./plan-script.js";
import { readScript, targetsOf, writesAnything } from "./read-script.js";
import type { ScriptSource } from "./source.js";
import type { StoredTable } from "./tables.js";

export interface ScriptJob extends Job {
  readonly script: ScriptSource;
}

/** The script's first comment, after any lines of dashes. */
const FIRST_COMMENT = /^\s*(?:--[-= \t]*\r?\n\s*)*--[-= \t]*([^-=\s].*)/;
const PATH = z.string().min(1).meta({ format: "path" });
/** A flag gives text. A trigger or a test may give the others. */
const VALUE = z.union([z.string(), z.number(), z.boolean(), z.null()]).meta({ type: "string" });

/** The job of a `.sql` file. If that only selects, the rows replace the table that is named after it. */
export function fileJob({ name, ...script }: ScriptFile): ScriptJob {
  if (!/^[A-Za-z0-9][\w.-]*$/.test(name))
    throw new UsageError(`${script.file} cannot be a job: name it with letters, digits, hyphens and underscores`);
  return scriptJob(name, script, plainName(name));
}

/** The statements are read only when the job is planned, so that a fault in one file stops no other's job. */
export function scriptJob(name: string, script: ScriptSource, tableForSelect?: string): ScriptJob {
  const fields = parametersOf(script).map(({ name, isPath }) => [name, isPath ? PATH : VALUE] as const);
  const job = defineJob({
    name: "sql",
    description: FIRST_COMMENT.exec(script.text)?.[1]?.trim(),
    params: z.object(Object.fromEntries(fields)),
    async beforeUpload() {
      refuseLocalPaths(script);
      return {};
    },
    inspect: (_, lake) => storedTargets(script, lake),
    build(params, stored) {
      const statements = readScript(script);
      const { writes, result } = planScript(statements, params as Record<string, Value>, stored);
      if (!result) return writes;
      if (tableForSelect === undefined || writesAnything(statements)) return [...writes, resultWrite(result)];
      return new Dataset(result).writeTable(tableForSelect, { print: true });
    },
  });
  return { ...(job as Job), name, script };
}

async function storedTargets(script: ScriptSource, lake: Inspector): Promise<StoredTable[]> {
  const found = await pMap(unique(targetsOf(readScript(script))), (name) => lake.findTable(name), { concurrency: 16 });
  return found.flatMap((table) => {
    if (!table) return [];
    const { name, partitionBy, metadata } = table;
    return { name, partitionBy, metadata: Object.keys(metadata).length > 0 ? metadata : undefined };
  });
}

function resultWrite(rows: UnresolvedPlan): Write {
  const input = { kind: "limit", input: rows, count: MOST_RESULT_ROWS + 1 } as const;
  return { kind: "write", input, table: RESULT, mode: "overwrite", bySource: false, print: true };
}
