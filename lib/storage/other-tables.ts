import { JobError } from "../base/errors.js";
import type { Storage } from "./storage.js";

// The folder of a Delta, Hudi or Iceberg table holds Parquet files that its log has since replaced or deleted.

type Kind = "a Delta" | "a Hudi" | "an Iceberg";

const LOGS: readonly (readonly [Kind, RegExp])[] = [
  ["a Delta", /^(.*\/|)_delta_log\/./s],
  ["a Hudi", /^(.*\/|)\.hoodie(\/.|_partition_metadata)/s],
  ["an Iceberg", /^(.*\/|)metadata\/([^/]*\.metadata\.json(\.gz)?|snap-[^/]*\.avro)$/s],
];
const ICEBERG_DATA = /^(.*\/|)data\/(.*\/)?\d{5}-\d+-[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}[^/]*\.(parquet|avro|orc)$/s;
const DATA_FILE = /\.(parquet|avro|orc)$/;
/** What may lie between a table's folder and its files: partitions, and Iceberg's `data`. */
const BELOW_ROOT = /(?<=^|\/)(data\/)?([^/]*=[^/]*\/)*[^/]*$/;

function refusal(kind: Kind, root: string): JobError {
  return new JobError(
    `${root.replace(/[/\\]$/, "")} is ${kind} table, which Shoal does not read. Its files also hold rows that were ` +
      "replaced or deleted. Export the table with an engine that reads it",
  );
}

/** Refuses the files that are `wanted`, if the keys that were listed with them show that they belong to such a table. */
export function requireNoTableAmong(listed: readonly string[], wanted: readonly string[], storage: Storage): void {
  const roots = new Map<string, Kind>();
  for (const key of listed) {
    for (const [kind, log] of LOGS) {
      const root = log.exec(key)?.[1];
      if (root !== undefined) roots.set(root, kind);
    }
  }
  for (const [root, kind] of roots)
    if (wanted.some((key) => key.startsWith(root))) throw refusal(kind, storage.address(root));
}

/** Looks in the folders above files for a table's log. A folder is looked at once. */
export class TableRoots {
  private readonly kinds = new Map<string, Promise<Kind | undefined>>();

  constructor(private readonly storageAt: (folder: string) => Promise<{ storage: Storage; prefix: string }>) {}

  /** `listed` is the address of a folder that is known to hold no log. */
  async requireNoneAbove(addresses: readonly string[], listed?: string): Promise<void> {
    for (const address of addresses) {
      const path = address.replaceAll("\\", "/");
      if (!DATA_FILE.test(path)) continue;
      const iceberg = ICEBERG_DATA.exec(path)?.[1];
      if (iceberg !== undefined) throw refusal("an Iceberg", iceberg);
      const root = path.replace(BELOW_ROOT, "");
      if (listed && root.startsWith(listed.replaceAll("\\", "/").replace(/\/?$/, "/"))) continue;
      const inData = path.startsWith(`${root}data/`);
      for (const folder of inData ? [root, `${root}data/`] : [root]) {
        const key = `${folder} ${inData}`;
        if (!this.kinds.has(key)) this.kinds.set(key, this.kindOf(folder, inData && folder === root));
        const kind = await this.kinds.get(key);
        if (kind) throw refusal(kind, folder);
      }
    }
  }

  /** A reader may be allowed its input and nothing above it. */
  private async kindOf(folder: string, isAboveData: boolean): Promise<Kind | undefined> {
    const { storage, prefix } = await this.storageAt(folder);
    const logs = isAboveData ? ["metadata/"] : ["_delta_log/", ".hoodie/"];
    const keysIn = async (log: string): Promise<string[]> =>
      (await storage.children(prefix + log, 1000).catch(() => [])).map((name) => log + name);
    const keys = (await Promise.all(logs.map(keysIn))).flat();
    return LOGS.find(([, log]) => keys.some((key) => log.test(key)))?.[0];
  }
}
