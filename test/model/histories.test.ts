import { utimesSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { DuckDBInstance } from "@duckdb/node-api";
import { readCsv, rows } from "shoal";
import { expect, test } from "vitest";
import { Stores } from "../../dist/lib/storage/stores.js";
import { findTable } from "../../dist/lib/tables/load.js";
import { Random } from "../../lib/jobs/random.js";
import { newFile, newFolder } from "../support/files.js";
import { meddler, newLake } from "../support/lake.js";
import { type Input, Model, type Row } from "./model.js";
import { COLUMNS, DAYS, type Materials, OPERATIONS, type Operation, valuesOf } from "./operations.js";

const { SHOAL_TEST_HISTORIES: count = 2, SHOAL_TEST_SEED: first = 1 } = process.env;
const STEPS = 16;
const NAMES = ["a.csv", "b.csv", "c.csv", "d.csv"];
const NO_TABLE = /there is no table t\b/;

const asText = (all: Row[]) => all.map(({ id, day, value, spare }) => `${id},${day},${value},${spare}`).sort();

/** A real lake, the model and a plain DuckDB, which are put through the same random operations. */
class History implements Materials {
  columns: string[] = [];
  readonly log: string[] = [];
  private readonly lake = newLake();
  private readonly folder = newFolder();
  private readonly files = new Map<string, Input>();
  private model = new Model();
  private readonly versions = new Map<number, Model>();
  /** The operations of this step, in the order that they count as having run in, each with the model after it. */
  private applied: [Operation, Model][] = [];
  private clock = 0;

  constructor(
    readonly random: Random,
    private readonly plain,
  ) {}

  /** With distinct ids, out of few enough that they meet those of other rows. */
  newRows = (): Row[] => {
    const ids = new Set(Array.from({ length: 1 + this.random.below(4) }, () => this.random.below(16)));
    return [...ids].map((id) => ({
      id,
      day: this.random.pick(DAYS),
      value: 100 * ++this.clock,
      spare: -100 * this.clock,
    }));
  };

  someFiles: Materials["someFiles"] = () => {
    const sure = this.random.pick(NAMES);
    const names = NAMES.filter((name) => name === sure || this.random.below(2) === 0);
    this.log.push(`  of ${names}`);
    const paths = names.map((name) => join(this.folder, name));
    const dataset = readCsv(paths, { columns: COLUMNS, onBadRow: "skip" });
    const isShuffled = this.random.below(3) === 0;
    return [names.map((name) => this.files.get(name)), isShuffled ? dataset.repartition({ partitions: 2 }) : dataset];
  };

  someVersion: Materials["someVersion"] = () => this.random.pick([...this.versions]);

  async begin() {
    for (const name of NAMES) this.changeFile(name, "filled");
    await this.lake.write(rows(COLUMNS, []).writeTable("t", { partitionBy: ["day"] }));
    await this.noteVersion();
    await this.resetPlain(this.model);
  }

  async step() {
    const { random } = this;
    while (random.below(2) === 0)
      this.changeFile(random.pick(NAMES), random.pick(["filled", "filled", "touched", "emptied", "spoilt", "flawed"]));
    this.columns = (await this.size()).columns?.map(({ name }) => name) ?? [];
    const operation = this.draw("");
    this.applied = [];
    const mayRace = !operation.needsTable || (await this.size()).exists;
    await (random.below(3) === 0 && mayRace ? this.race(operation, this.draw("rival: ")) : this.runAlone(operation));
    const held = await this.held();
    expect(held).toEqual(asText(this.model.rows));
    for (const [{ statement }, after] of this.applied)
      await (statement ? this.plain.run(statement) : this.resetPlain(after));
    expect(held, "beside DuckDB").toEqual(asText((await this.plain.runAndReadAll("FROM t")).getRowObjectsJS()));
    expect(await this.lake.objects("tables/t/")).toHaveLength((await this.size()).files);
    const [version, then] = this.someVersion();
    expect(asText(await this.lake.query(`FROM t AT (VERSION => ${version})`)), `version ${version}`).toEqual(
      asText(then.rows),
    );
  }

  /** Gives the operation that made the newest version, if that is new. */
  private async noteVersion() {
    const { commit } = (await findTable((await Stores.open(this.lake.location)).lake, "t")) ?? {};
    if (!commit) return "drop";
    if (this.versions.has(commit.version)) return undefined;
    this.versions.set(commit.version, this.model.copy());
    return commit.operation;
  }

  private changeFile(name: string, how: string) {
    const content = {
      filled: () => ({ rows: this.newRows(), hasBadRow: false }),
      flawed: () => ({ rows: this.newRows(), hasBadRow: true }),
      touched: () => this.files.get(name),
      emptied: () => ({ rows: [], hasBadRow: false }),
      spoilt: () => ({ rows: [], hasBadRow: true }),
    }[how]();
    const file = { ...content, name, version: ++this.clock };
    const lines = ["id,day,value,spare", ...asText(file.rows), ...(file.hasBadRow ? ["1,mon,many,1"] : [])];
    utimesSync(newFile(name, `${lines.join("\n")}\n`, this.folder), file.version, file.version);
    this.files.set(name, file);
    this.log.push(`${name} is ${how}`);
  }

  private draw(role: string) {
    const name = this.random.pick(Object.keys(OPERATIONS));
    this.log.push(role + name);
    return OPERATIONS[name](this);
  }

  private tuning() {
    return this.random.pick([{}, { partitions: 2 }]);
  }

  private async size() {
    const info = (await this.lake.tables()).find(({ name }) => name === "t");
    return { exists: info !== undefined, rows: 0, files: 0, ...info };
  }

  private async held() {
    return asText((await this.size()).exists ? await this.lake.query("FROM t") : []);
  }

  private resetPlain({ rows }: Model) {
    return this.plain.run(
      `CREATE OR REPLACE TABLE t (id INT, day VARCHAR, value DOUBLE, spare DOUBLE); INSERT INTO t ${valuesOf(rows)}`,
    );
  }

  private apply(operation: Operation) {
    this.model = this.model.copy();
    operation.apply(this.model);
    this.applied.push([operation, this.model]);
  }

  private async runAlone(operation: Operation) {
    const { write, options, needsTable } = operation;
    const before = await this.size();
    if (needsTable && !before.exists)
      return expect(this.lake.write(write))
        .rejects.toThrow(NO_TABLE)
        .then(() => undefined);
    const { outputs, warnings } = await this.lake.write(write, { ...this.tuning(), ...options });
    this.apply(operation);
    const [{ rows, rowsRemoved, files, filesRemoved }] = outputs;
    expect(await this.size()).toMatchObject({
      rows: before.rows + rows - rowsRemoved,
      files: before.files + files - filesRemoved,
    });
    expect(
      warnings.some((warning) => warning.startsWith("table t:")),
      String(warnings),
    ).toBe(this.model.warned);
    return this.noteVersion();
  }

  /** The rival commits after the operation has been planned. The result must be as if they had run in turn. */
  private async race(operation: Operation, rival: Operation) {
    const isIdle = operation.skipsAll?.(this.model);
    const [before, { columns }] = [this.model, await this.size()];
    let rivalMade: string | undefined;
    let hasOtherColumns = false;
    const other = meddler(async () => {
      rivalMade = await this.runAlone(rival);
      hasOtherColumns = !isDeepStrictEqual(columns, (await this.size()).columns);
    });
    const summary = await this.lake
      .write([operation.write, other.writeTable("other")], { ...this.tuning(), ...operation.options })
      .catch((error) => {
        const lacksTable = operation.needsTable && rivalMade === "drop" && NO_TABLE.test(error.message);
        const lacksColumn = hasOtherColumns && error.message.includes(`no column "${operation.needsColumn}"`);
        if (!lacksTable && !lacksColumn) throw error;
      });
    if (!summary) return;
    const ranAgain = summary.warnings.some((warning) => warning.endsWith("so the job was run again"));
    // A compaction is no change to a write that only reads the table's rows.
    const hasChanged = ![undefined, operation.write.edit ? undefined : "compact"].includes(rivalMade);
    if (ranAgain) expect(hasOtherColumns || (operation.mayConflict && hasChanged && !isIdle), "needless").toBe(true);

    const rivalApplied = this.applied.length > 0;
    if (!isIdle || ranAgain) this.apply(operation);
    if (operation.goesFirst && !ranAgain && !isDeepStrictEqual(await this.held(), asText(this.model.rows))) {
      this.log.push("  which counts as first");
      [this.model, this.applied] = [before, []];
      for (const each of rivalApplied ? [operation, rival] : [operation]) this.apply(each);
    }
    await this.noteVersion();
  }
}

test.each(Array.from({ length: Number(count) }, (_, index) => Number(first) + index))(
  "history %i leaves the table as it leaves the model",
  async (seed) => {
    const history = new History(new Random(seed), await (await DuckDBInstance.create()).connect());
    await history.begin();
    for (let step = 0; step < STEPS; step++) {
      await history.step().catch((error) => {
        error.message += `\nAfter:\n${history.log.join("\n")}`;
        throw error;
      });
    }
  },
);
