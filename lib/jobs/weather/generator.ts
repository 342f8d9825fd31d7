import { Random } from "../random.js";

export interface GenerateRecordsOptions {
  readonly stations: number;
  readonly years: number;
  readonly startYear: number;
  readonly seed: number;
}

interface Day {
  readonly date: string;
  readonly high: number;
  readonly low: number;
  readonly rain: number;
}

const DAY_MS = 86_400_000;
const PROVINCES = ["GENERATED SOUTH", "GENERATED CENTRE", "GENERATED NORTH"];
/** In degrees: the mean high in the south, and how it swings with the seasons, falls northwards and rises each year. */
const HIGHS = { mean: 25, swing: 10.5, perProvince: 1.2, perYear: 0.06 };
/** How much of a day's departure from the season lasts into the next, which is what makes heat waves. */
const PERSISTENCE = 0.8;

/** A JSON array of generated records, spelt as AEMET spells them. The same options always give the same text. */
export function* generateRecords(options: GenerateRecordsOptions): Generator<string> {
  const random = new Random(options.seed);
  for (let station = 0; station < options.stations; station++) {
    const province = station % PROVINCES.length;
    const indicativo = `G${String(station + 1).padStart(3, "0")}`;
    const place = { indicativo, nombre: `GENERATED ${station + 1}`, provincia: PROVINCES[province] };
    const records: object[] = [];
    for (const days of months(options, province, random)) {
      for (const { date, high, low, rain } of days)
        records.push({
          fecha: date,
          ...place,
          tmed: comma((high + low) / 2),
          prec: comma(rain),
          tmin: comma(low),
          tmax: comma(high),
        });
      records.push({ indicativo, ...monthlyFields(days) });
    }
    yield `${station === 0 ? "[" : ","}\n${records.map((record) => JSON.stringify(record)).join(",\n")}`;
  }
  yield "\n]\n";
}

function* months({ years, startYear }: GenerateRecordsOptions, province: number, random: Random): Generator<Day[]> {
  let departure = 0;
  for (let month = 0; month < 12 * years; month++) {
    const days: Day[] = [];
    const climate = HIGHS.mean - province * HIGHS.perProvince + (month / 12) * HIGHS.perYear;
    for (let time = Date.UTC(startYear, month); time < Date.UTC(startYear, month + 1); time += DAY_MS) {
      // 1 in late July, and -1 in late January.
      const season = Math.cos((2 * Math.PI * (time - Date.UTC(startYear, 6, 25))) / (365.2425 * DAY_MS));
      departure = PERSISTENCE * departure + 1.7 * random.bell();
      const high = Math.round(10 * (climate + HIGHS.swing * season + departure)) / 10;
      const rain = random.fraction() < 0.17 - 0.14 * season ? Math.round(10 * Math.exp(1.5 + random.bell())) / 10 : 0;
      days.push({ date: new Date(time).toISOString().slice(0, 10), high, low: high - random.between(9, 16), rain });
    }
    yield days;
  }
}

function monthlyFields(days: readonly Day[]): object {
  const total = (amount: (day: Day) => number): number => days.reduce((sum, day) => sum + amount(day), 0);
  const { date, high } = days.reduce((hottest, day) => (day.high > hottest.high ? day : hottest));
  return {
    fecha: date.slice(0, 7),
    ta_max: `${high.toFixed(1)}(${date.slice(8)})`,
    tm_max: (total((day) => day.high) / days.length).toFixed(1),
    tm_mes: (total((day) => (day.high + day.low) / 2) / days.length).toFixed(1),
    p_mes: total((day) => day.rain).toFixed(1),
  };
}

function comma(value: number): string {
  return value.toFixed(1).replace(".", ",");
}
