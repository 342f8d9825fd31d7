import { basename } from "node:path";
import { unique } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { excerpt } from "../../base/words.js";
import { type NetcdfFile, textAttribute } from "./model.js";
import { DAY, HOUR, parseMoment } from "./time.js";

export interface FileDate {
  /** Milliseconds since 1970. */
  readonly time: number;
  /** Where it was found, in words. */
  readonly origin: string;
}

/** The period that a file covers, as it is written there. */
interface Granule {
  readonly origin: string;
  readonly start: string;
  readonly stop?: string;
}

const DATE_IN_NAME = /(?<!\d)((?:18|19|20|21)\d\d)([-_.]?)(\d\d)\2(\d\d)(?!\d)/g;

/** The date of a file that has no time coordinate: from its attributes, or else its name. */
export function fileDate(file: NetcdfFile, address: string): FileDate | undefined {
  const named = dateInName(basename(address));
  const granule = granuleInHeader(file) ?? granuleInAttributes(file);
  if (granule) return { time: timeOf(granule, named), origin: `each file's ${granule.origin}` };
  return named === undefined ? undefined : { time: named, origin: "each file's name" };
}

/** A daily granule stands for the day that most of it lies in: it may start at 01:30, or at 22:30 the evening before. */
function timeOf({ origin, start, stop }: Granule, named: number | undefined): number {
  const begins = parseMoment(start);
  if (begins === undefined) throw new JobError(`its ${origin} is ${excerpt(start)}, which is not a date`);
  const ends = parseMoment(stop ?? "");
  const nearestDay = Math.round(begins / DAY) * DAY;
  const isDaily = ends === undefined ? named === nearestDay : Math.abs(ends - begins - DAY) <= 3 * HOUR;
  return isDaily ? nearestDay : begins;
}

function granuleInHeader(file: NetcdfFile): Granule | undefined {
  const header = textAttribute(file, "FileHeader") ?? "";
  const [, start] = /StartGranuleDateTime=([^;\s]+)/.exec(header) ?? [];
  const [, stop] = /StopGranuleDateTime=([^;\s]+)/.exec(header) ?? [];
  return start ? { origin: "StartGranuleDateTime", start, stop } : undefined;
}

function granuleInAttributes(file: NetcdfFile): Granule | undefined {
  const [start, stop] = ["Begin", "End"].map((edge) => {
    const date = textAttribute(file, `${edge}Date`);
    return date && `${date} ${textAttribute(file, `${edge}Time`) ?? ""}`.trim();
  });
  return start ? { origin: "BeginDate", start, stop } : undefined;
}

/** A name with two dates tells a period, not a day. */
function dateInName(name: string): number | undefined {
  const written = [...name.matchAll(DATE_IN_NAME)];
  const dates = unique(written.flatMap(([, year, , month, day]) => parseMoment(`${year}-${month}-${day}`) ?? []));
  return dates.length === 1 ? dates[0] : undefined;
}
