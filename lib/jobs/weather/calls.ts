import { DAY_MS } from "./values.js";

export type Kind = "daily" | "monthly" | "stations";

/** ISO dates, both included. */
export interface Period {
  readonly from: string;
  readonly to: string;
}

/** No six months are shorter. */
const DAYS_FOR_ONE_STATION = 180;
const DAYS_FOR_ALL_STATIONS = 15;
const YEARS_OF_MONTHS = 3;

export function addDays(date: string, days: number): string {
  return new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);
}

/** The API paths that cover a period, each within the service's limit. One for a station lacks only its indicativo. */
export function pathsFor(kind: Kind, { from, to }: Period, perStation: boolean): string[] {
  switch (kind) {
    case "stations":
      return [`inventarioestaciones/${perStation ? "estaciones/" : "todasestaciones"}`];
    case "monthly":
      return spans(Number(from.slice(0, 4)), Number(to.slice(0, 4)), YEARS_OF_MONTHS).map(
        ([first, last]) => `mensualesanuales/datos/anioini/${first}/aniofin/${last}/estacion/`,
      );
    case "daily": {
      const lastDay = (Date.parse(to) - Date.parse(from)) / DAY_MS;
      return spans(0, lastDay, perStation ? DAYS_FOR_ONE_STATION : DAYS_FOR_ALL_STATIONS).map(([first, last]) => {
        const dates = `fechaini/${addDays(from, first)}T00:00:00UTC/fechafin/${addDays(from, last)}T23:59:59UTC`;
        return `diarios/datos/${dates}/${perStation ? "estacion/" : "todasestaciones"}`;
      });
    }
  }
}

function spans(first: number, last: number, longest: number): [number, number][] {
  return Array.from({ length: Math.ceil((last - first + 1) / longest) }, (_, index) => {
    const start = first + index * longest;
    return [start, Math.min(start + longest - 1, last)];
  });
}
