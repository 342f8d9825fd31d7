import { readdir } from "node:fs/promises";
import { assertDefined, sumOf } from "../../../lib/base/collections.js";
import { messageOf } from "../../../lib/base/errors.js";
import type { Benchmark, PeerName } from "../benchmark.js";
import { line, time } from "../format.js";
import { type Measured, median, timeNode } from "../measure.js";
import { type Peer, sailPython, withPeer } from "../peer.js";
import { report } from "../results.js";
import type { Rows } from "../rows.js";
import { compiled } from "../script.js";
import { SHOAL, tableIn } from "../shoal.js";
import { limitOf, requireAnswer } from "./answer.js";
import { openSuite, type Query, type Suite, type SuiteName } from "./suite.js";

/** Spark rounds a quotient of decimals to six places. */
const PEER_TOLERANCE = 1e-4;
const PEER = new URL("peer.py", import.meta.url);

type Answered = Measured & { readonly rows?: Rows; readonly error?: string };
type Contenders = Record<string, (sql: string) => Promise<Answered>>;
/** By query. One that was not answered rightly has none. */
type Runs = Map<string, Measured[]>;

function contest(name: SuiteName, title: string, scale: number): Benchmark<"hundredths" | "every" | "repeats"> {
  return {
    description: `${title} from its SQL, a command for each query (or for one in --every), against Spark, Sail and DuckDB`,
    flags: { hundredths: 100 * scale, every: 1, repeats: 1 },

    async run({ hundredths, every, repeats }, peers): Promise<void> {
      const suite = await openSuite(name, hundredths / 100);
      const queries = suite.queries.filter(({ name }) => !name.endsWith("_all")).filter((_, at) => at % every === 0);
      const sample = async (): Promise<Suite> => ({
        ...(await openSuite(name, Math.min(1, hundredths / 100))),
        queries,
      });
      const runs: Record<string, Runs> = {};
      const faults: string[] = [];
      await withContenders(suite, sample, peers, async (contenders) => {
        console.log(line("", Object.keys(contenders)));
        for (const query of queries) {
          for (const [who, answer] of Object.entries(contenders)) {
            runs[who] ??= new Map();
            const own: Answered[] = [];
            try {
              while (own.length < repeats) own.push(await answer(query.sql));
              for (const run of own) await check(who, run, query, suite);
              runs[who].set(query.name, own);
            } catch (error) {
              faults.push(`${who}, ${query.name}: ${messageOf(error).slice(0, 300)}`);
            }
          }
          const cells = Object.values(runs).map((all) => all.get(query.name));
          console.log(
            line(
              query.name,
              cells.map((own) => (own ? time(medianOf(own)) : "no answer")),
            ),
          );
        }
      });
      const { Shoal: ours = new Map(), ...theirs } = runs;
      if (ours.size < queries.length) throw new Error(faults.join("\n"));
      const shared = queries.filter(({ name }) => Object.values(runs).every((all) => all.has(name)));
      await report({
        name: title,
        title: `${title} at scale ${hundredths / 100}: the sum of the ${shared.length} queries that all answer rightly`,
        rounds: [Object.fromEntries(Object.entries(runs).map(([who, all]) => [who, total(all, shared)]))],
        notes: [...Object.entries(theirs).map(([who, all]) => headToHead(who, ours, all)), ...faults],
      });
    },
  };
}

const medianOf = (runs: readonly Measured[] = []): number => median(runs.map((run) => run.seconds));

function total(runs: Runs, queries: readonly Query[]): Measured {
  const all = [...runs.values()].flat();
  return {
    ...all.at(-1),
    seconds: sumOf(queries, ({ name }) => medianOf(runs.get(name))),
    peakMemoryBytes: Math.max(...all.map((run) => run.peakMemoryBytes ?? 0)),
  };
}

function headToHead(peer: string, ours: Runs, theirs: Runs): string {
  const names = [...theirs.keys()];
  const sum = (runs: Runs): string => time(sumOf(names, (name) => medianOf(runs.get(name))));
  const wins = names.filter((name) => medianOf(theirs.get(name)) < medianOf(ours.get(name)));
  const listed = wins.length > 0 ? `: ${wins.map((name) => name.replace(/^.*_/, "")).join(", ")}` : "";
  return `${peer} answers ${names.length} in ${sum(theirs)}, for which Shoal takes ${sum(ours)}. It is faster in ${wins.length}${listed}.`;
}

async function check(who: string, { rows, error }: Answered, query: Query, suite: Suite): Promise<void> {
  if (error !== undefined) throw new Error(error);
  const tolerance = who === "Spark" || who === "Sail" ? PEER_TOLERANCE : undefined;
  requireAnswer("it", assertDefined(rows), await suite.answerTo(query), limitOf(query.sql), tolerance);
}

async function foldersOf({ lake }: Suite): Promise<Record<string, string>> {
  return Object.fromEntries((await readdir(tableIn(lake, ""))).map((table) => [table, tableIn(lake, table)]));
}

/** All read the very same files. The servers are warmed with the queries of a sample, on its tables. */
async function withContenders(
  suite: Suite,
  openSample: () => Promise<Suite>,
  peers: readonly PeerName[],
  work: (contenders: Contenders) => Promise<void>,
): Promise<void> {
  const folders = await foldersOf(suite);
  const contenders: Contenders = {
    async Shoal(sql) {
      const { seconds, output } = await timeNode<object[]>([SHOAL, "sql", "--lake", suite.lake, "--json", "--", sql]);
      return { seconds, rows: output.map(Object.values) };
    },
  };
  if (peers.includes("duckdb")) {
    const script = await compiled(new URL("duckdb-peer.ts", import.meta.url));
    contenders.DuckDB = async (sql) => {
      const { seconds, output } = await timeNode<{ rows: Rows }>([script, JSON.stringify(folders), sql]);
      return { seconds, ...output };
    };
  }
  async function enter(who: string, peer: Peer): Promise<void> {
    const sample = await openSample();
    await peer.warmUp("open_tables", await foldersOf(sample));
    for (const { sql } of sample.queries) await peer.warmUp("answer", sql);
    await peer.warmUp("open_tables", folders);
    contenders[who] = async (sql) => {
      const { result, ...measured } = await peer.time<object>("answer", sql);
      return { ...measured, ...result };
    };
  }
  const withServer = (who: "Spark" | "Sail", then: () => Promise<void>): Promise<void> => {
    const name = who === "Spark" ? "spark" : "sail";
    if (!peers.includes(name)) return then();
    const python = who === "Sail" ? sailPython : undefined;
    return withPeer(PEER, (peer) => enter(who, peer).then(then), { args: [name], python });
  };
  await withServer("Spark", () => withServer("Sail", () => work(contenders)));
}

export const tpch = contest("tpch", "TPC-H", 10);
export const tpcds = contest("tpcds", "TPC-DS", 1);
