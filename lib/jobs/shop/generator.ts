import { mkdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { Random } from "../random.js";

export interface ShopOptions {
  readonly days: number;
  /** About how many each day. */
  readonly clicks: number;
  /** On the first day. */
  readonly customers: number;
  readonly seed: number;
}

const SECOND = 1000;
const DAY = 86_400 * SECOND;
const START = Date.UTC(2025, 0, 1);
const COUNTRIES = ["ES", "PT", "FR", "DE", "IT"];
const TIERS = ["free", "plus", "pro"];
const CATEGORIES = ["books", "garden", "kitchen", "toys"];
const CAMPAIGNS = ["spring", "newsletter", "search"];
const DEVICES = ["phone", "tablet", "desktop"];
/** Counted from 0. */
const NEW_FIELDS_DAY = 2;
const SHARES = { late: 0.03, repeated: 0.02, withoutId: 0.001, changing: 0.02 };

const timeText = (time: number): string => new Date(time).toISOString().slice(0, 19).replace("T", " ");

/** Hands on each day's lines, with some held back for the next day and some sent twice. */
class Feed {
  private delayed: string[] = [];

  constructor(private readonly random: Random) {}

  deliver(lines: readonly string[]): string {
    const today = this.delayed;
    this.delayed = [];
    for (const line of lines) {
      (this.random.fraction() < SHARES.late ? this.delayed : today).push(line);
      if (this.random.fraction() < SHARES.repeated) this.random.pick([today, this.delayed]).push(line);
    }
    return today.map((line) => `${line}\n`).join("");
  }
}

class Shop {
  private readonly customers: number[] = [];
  private lastCustomer = 0;
  private lastChange = 0;
  private lastEvent = 0;

  constructor(
    private readonly options: ShopOptions,
    private readonly random: Random,
  ) {}

  changesOn(day: number): string[] {
    const { random, customers, options } = this;
    const count = day === 0 ? options.customers : Math.ceil(options.customers * SHARES.changing) + 4;
    return Array.from({ length: count }, (_, at) => {
      const time = START + day * DAY + (day === 0 ? 0 : Math.floor((at / count) * DAY));
      const op = day === 0 || customers.length < 2 ? "I" : random.pick(["I", "U", "U", "U", "D"]);
      const place = op === "I" ? customers.push(++this.lastCustomer) - 1 : random.below(customers.length);
      const id = customers[place];
      if (op === "D") customers.splice(place, 1);
      const values = op === "D" ? ["", ""] : [random.pick(COUNTRIES), random.pick(TIERS)];
      return [++this.lastChange, op, id, timeText(time), ...values].join(",");
    });
  }

  clicksOn(day: number): string[] {
    const { random } = this;
    const end = START + (day + 1) * DAY;
    const lines: string[] = [];
    while (lines.length < this.options.clicks) {
      const customer = 1 + random.below(this.lastCustomer);
      let time = end - DAY + random.below(DAY / SECOND) * SECOND;
      for (let left = 1 + random.below(10); left > 0 && time < end; left--) {
        lines.push(JSON.stringify(this.click(day, time, customer)));
        time += random.below(25 * 60) * SECOND;
      }
    }
    return lines;
  }

  private click(day: number, time: number, customer: number): object {
    const { random } = this;
    const hasNewFields = day >= NEW_FIELDS_DAY;
    const action = random.pick(["view", "view", "view", "view", "view", "cart", "cart", "purchase"]);
    const item = (): object => ({
      category: random.pick(CATEGORIES),
      quantity: 1 + random.below(3),
      price: (99 + random.below(9900)) / 100,
    });
    const campaign = hasNewFields && random.below(4) === 0 ? random.pick(CAMPAIGNS) : undefined;
    return {
      event_id: random.fraction() < SHARES.withoutId ? null : ++this.lastEvent,
      clicked_at: timeText(time),
      customer_id: customer,
      action,
      page: { path: `/${random.pick(CATEGORIES)}/${random.below(500)}`, campaign },
      purchase: action === "purchase" ? { items: Array.from({ length: 1 + random.below(3) }, item) } : null,
      device: hasNewFields ? random.pick(DEVICES) : undefined,
    };
  }
}

/** Writes `clicks/DATE.jsonl.gz` and `changes/DATE.csv` for each day. A day's files do not depend on how many follow. */
export async function generateShop(folder: string, options: ShopOptions): Promise<void> {
  const random = new Random(options.seed);
  const shop = new Shop(options, random);
  const [changes, clicks] = [new Feed(random), new Feed(random)];
  for (const name of ["clicks", "changes"]) await mkdir(join(folder, name), { recursive: true });
  for (let day = 0; day < options.days; day++) {
    const date = timeText(START + day * DAY).slice(0, 10);
    const csv = `seq,op,customer_id,changed_at,country,tier\n${changes.deliver(shop.changesOn(day))}`;
    await writeIfOther(join(folder, "changes", `${date}.csv`), Buffer.from(csv));
    await writeIfOther(join(folder, "clicks", `${date}.jsonl.gz`), gzipSync(clicks.deliver(shop.clicksOn(day))));
  }
}

/** To an append, a file that has been written again is a new version. */
async function writeIfOther(path: string, content: Buffer): Promise<void> {
  const held = await readFile(path).catch(() => undefined);
  if (!held?.equals(content)) await writeFile(path, content);
}
