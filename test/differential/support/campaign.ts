import { writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Dice } from "./dice.js";
import { type Case, judge } from "./judge.js";
import type { Answer } from "./reference.js";
import type { Question, Route } from "./routes.js";
import { openWorld, type Table, valuesQuery, type World } from "./world.js";

export interface Generator {
  tables(dice: Dice): Table[];
  /** DuckDB must be able to answer the case. Its notes are counted. */
  draw(dice: Dice, world: World): Promise<{ drawn: Case; routes: readonly Route[]; notes?: readonly string[] }>;
}

type Asked = Case & Question & { readonly seed: number };

const CASES_PER_WORLD = 50;
const CASES_PER_RUN = 17;
const FIRST_SEED = Number(process.env.SHOAL_TEST_SEED ?? 0);

/**
 * Has Shoal and a plain DuckDB answer seeded cases. Gives a report of each that differs, and counts of how they all went.
 * SHOAL_TEST_CASES overrides how many there are, and SHOAL_TEST_SEED is the first one's number.
 */
export async function campaign(generator: Generator, usualCases: number) {
  const cases = Number(process.env.SHOAL_TEST_CASES ?? usualCases);
  const tally = new Tally();
  for (let seed = FIRST_SEED; seed < FIRST_SEED + cases; ) {
    const number = Math.floor(seed / CASES_PER_WORLD);
    const world = await openWorld(generator.tables(new Dice(-1 - number)));
    const waiting = new Map<Route, Asked[]>();
    for (; seed < Math.min(FIRST_SEED + cases, (number + 1) * CASES_PER_WORLD); seed++) {
      const { drawn, routes, notes = [] } = await generator.draw(new Dice(seed), world);
      const asked = { ...drawn, seed, expected: await world.reference.answer(drawn.query) };
      for (const note of ["cases", ...notes]) tally.count(note);
      if (asked.expected.rows.length > 0) tally.count("with rows");
      for (const route of routes) {
        // A refusal would fail the whole run.
        if (drawn.refusal) await tally.ask([asked], route, world);
        else waiting.set(route, [...(waiting.get(route) ?? []), asked]);
      }
    }
    for (const [route, all] of waiting)
      while (all.length > 0) await tally.ask(all.splice(0, CASES_PER_RUN), route, world);
    world.close();
  }
  console.info(JSON.stringify(tally.counts));
  return tally;
}

const answerAlone = (question: Question, route: Route, world: World): Promise<Answer | Error> =>
  route.answer([question], world).then(
    ({ answers }) => answers[0],
    (error) => error,
  );

class Tally {
  readonly counts: Record<string, number> = {};
  readonly failures: string[] = [];
  private readonly reported = new Set<number>();

  count(what: string, amount = 1) {
    this.counts[what] = (this.counts[what] ?? 0) + amount;
  }

  async ask(batch: readonly Asked[], route: Route, world: World) {
    const together = await route.answer(batch, world).catch((error: Error) => error);
    const results: (Answer | Error)[] = [];
    if (together instanceof Error) {
      for (const asked of batch) results.push(batch.length > 1 ? await answerAlone(asked, route, world) : together);
      if (!results.some((result) => result instanceof Error))
        this.fail(
          `the cases ${batch.map(({ seed }) => seed)} fail only together, through ${route.name}: ${together.stack}`,
        );
    } else {
      results.push(...together.answers);
      this.count("stages of several tasks", together.run?.stages.filter(({ tasks }) => tasks > 1).length ?? 0);
    }
    for (const [at, asked] of batch.entries()) {
      const { outcome, fault } = await judge(asked, results[at], world);
      for (const what of ["answers", route.name, outcome]) this.count(what);
      if (fault === undefined || this.reported.has(asked.seed)) continue;
      this.reported.add(asked.seed);
      this.fail(await report(asked, fault, route, world));
    }
  }

  private fail(report: string) {
    // At once, as a long campaign may be stopped.
    console.error(report);
    this.failures.push(report);
  }
}

async function smallestFailure(whole: Case, fault: string, route: Route, world: World) {
  for (const part of whole.parts.toSorted((a, b) => a.query.length - b.query.length)) {
    const asked = { ...part, expected: await world.reference.attempt(part.query) };
    const verdict = asked.expected && (await judge(asked, await answerAlone(asked, route, world), world));
    if (verdict?.fault !== undefined) return { ...part, fault: verdict.fault };
  }
  return { ...whole, fault };
}

async function report(asked: Asked, wholeFault: string, route: Route, world: World) {
  const { query, code = query, fault } = await smallestFailure(asked, wholeFault, route, world);
  const tables = world.tables.map(
    (table) => `CREATE TABLE ${table.name} AS ${valuesQuery(table.columns, table.files.flat())};`,
  );
  const saved = join(tmpdir(), `shoal-differential-${process.pid}-${asked.seed}.sql`);
  writeFileSync(saved, [...tables, `${query};\n`].join("\n"));
  return `SHOAL_TEST_SEED=${asked.seed} SHOAL_TEST_CASES=1, through ${route.name} (with its tables in ${saved})\n${code}\n${fault}`;
}
