import { utimesSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { range, readCsv, rows } from "shoal";
import { expect, test } from "vitest";
import { Stores } from "../../dist/lib/storage/stores.js";
import { requireTable } from "../../dist/lib/tables/manifest-store.js";
import { Random } from "../../lib/jobs/random.js";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { type Input, Model, type Row } from "./model.js";
import { COLUMNS, DAYS, type Materials, OPERATIONS, type Operation } from "./operations.js";

const { SHOAL_TEST_HISTORIES: count = 2, SHOAL_TEST_SEED: first = 1 } = process.env;
const STEPS = 16;
const NAMES = ["a.csv", "b.csv", "c.csv", "d.csv"];
const CONFLICT = /changed table t while this run was at work/;

const asText = (all: Row[]) => all.map(({ id, day, value }) => `${id},${day},${value}`).sort();

/** A real lake and the model, which are put through the same random operations. */
class History implements Materials {
  readonly log: string[] = [];
  private readonly lake = newLake();
  private readonly folder = newFolder();
  private readonly files = new Map<string, Input>();
  private model = new Model();
  private readonly versions = new Map<number, Model>();
  private clock = 0;

  constructor(readonly random: Random) {}

  /** With distinct ids, out of few enough that they meet those of other rows. */
  newRows = (): Row[] => {
    const ids = new Set(Array.from({ length: 1 + this.random.below(4) }, () => this.random.below(16)));
    return [...ids].map((id) => ({ id, day: this.random.pick(DAYS), value: 100 * ++this.clock }));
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
  }

  async step() {
    const { random } = this;
    while (random.below(2) === 0)
      this.changeFile(random.pick(NAMES), random.pick(["filled", "filled", "touched", "emptied", "spoilt", "flawed"]));
    const operation = this.draw("");
    await (random.below(3) === 0 ? this.race(operation, this.draw("rival: ")) : this.runAlone(operation));
    expect(asText(await this.lake.query("FROM t"))).toEqual(asText(this.model.rows));
    expect(await this.lake.objects("tables/t/")).toHaveLength((await this.size()).files);
    const [version, then] = this.someVersion();
    expect(asText(await this.lake.query(`FROM t AT (VERSION => ${version})`)), `version ${version}`).toEqual(
      asText(then.rows),
    );
  }

  /** Gives the operation that made the newest version, if that is new. */
  private async noteVersion() {
    const { commit } = await requireTable((await Stores.open(this.lake.location)).lake, "t");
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
    const lines = ["id,day,value", ...asText(file.rows), ...(file.hasBadRow ? ["1,mon,many"] : [])];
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
    return (await this.lake.tables()).find(({ name }) => name === "t");
  }

  private async runAlone({ write, options, apply }: Operation) {
    const before = await this.size();
    const { outputs, warnings } = await this.lake.write(write, { ...this.tuning(), ...options });
    this.model = this.model.copy();
    apply(this.model);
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
    const before = this.model.copy();
    let rivalRun: Promise<string | undefined>;
    const runRival = () => this.runAlone(rival);
    const meddler = range("id", 1).mapBatches({
      input: {},
      output: { one: "int" },
      async run() {
        rivalRun = runRival();
        await Promise.allSettled([rivalRun]);
      },
    });
    const failure = await this.lake
      .write([operation.write, meddler.writeTable("other")], { ...this.tuning(), ...operation.options })
      .then(
        () => undefined,
        (error: Error) => error,
      );
    // A compaction is no change to a write that only reads the table's rows.
    const hasChanged = ![undefined, operation.write.edit ? undefined : "compact"].includes(await rivalRun);
    if (failure) {
      expect(failure.message).toMatch(CONFLICT);
      expect(operation.mayConflict && hasChanged && !isIdle, `needless: ${failure.message}`).toBe(true);
    } else if (operation.goesFirst) this.putFirst(operation, before, await rivalRun);
    else if (!isIdle) operation.apply(this.model);
    await this.noteVersion();
  }

  /** Applies the operation to the table as it was `before` the rival, and then adds what the rival added. */
  private putFirst(operation: Operation, before: Model, rival: string | undefined) {
    const edited = before.copy();
    operation.apply(edited);
    const allOf = (some: Row[]) => some.map((row) => JSON.stringify([row.id, row.day, row.value])).sort();
    if (isDeepStrictEqual(edited.rows, before.rows)) return;
    expect([undefined, "append", "compact"]).toContain(rival);
    expect(allOf(this.model.rows.slice(0, before.rows.length))).toEqual(allOf(before.rows));
    this.model.rows = [...edited.rows, ...this.model.rows.slice(before.rows.length)];
  }
}

test.each(Array.from({ length: Number(count) }, (_, index) => Number(first) + index))(
  "history %i leaves the table as it leaves the model",
  async (seed) => {
    const history = new History(new Random(seed));
    await history.begin();
    for (let step = 0; step < STEPS; step++) {
      await history.step().catch((error) => {
        error.message += `\nAfter:\n${history.log.join("\n")}`;
        throw error;
      });
    }
  },
);
