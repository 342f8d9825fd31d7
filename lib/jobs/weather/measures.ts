import { type Form, gust, rain, tenths, whole } from "./values.js";

/** A field that can be averaged and charted. */
export interface Measure {
  readonly title: string;
  readonly unit: string;
  readonly form: Form;
  /** Followed by the day on which it was reached. */
  readonly dated?: boolean;
}

const measure = (title: string, unit: string, form: Form = tenths): Measure => ({ title, unit, form });
const extreme = (title: string, unit: string, form?: Form): Measure => ({ ...measure(title, unit, form), dated: true });
const days = (title: string): Measure => measure(title, "days", whole);

export const DAILY_MEASURES = {
  tmed: measure("Daily mean temperature", "°C"),
  tmax: measure("Daily maximum temperature", "°C"),
  tmin: measure("Daily minimum temperature", "°C"),
  prec: measure("Daily precipitation", "mm", rain),
  velmedia: measure("Daily mean wind speed", "m/s"),
  racha: measure("Daily strongest gust", "m/s"),
  sol: measure("Daily sunshine", "hours"),
  presmax: measure("Daily highest pressure", "hPa"),
  presmin: measure("Daily lowest pressure", "hPa"),
  hrmedia: measure("Daily mean relative humidity", "%", whole),
  hrmax: measure("Daily highest relative humidity", "%", whole),
  hrmin: measure("Daily lowest relative humidity", "%", whole),
};

export const MONTHLY_MEASURES = {
  tm_mes: measure("Mean temperature", "°C"),
  tm_max: measure("Mean daily maximum temperature", "°C"),
  tm_min: measure("Mean daily minimum temperature", "°C"),
  ta_max: extreme("Highest temperature of the month", "°C"),
  ta_min: extreme("Lowest temperature of the month", "°C"),
  ts_min: measure("Highest daily minimum temperature", "°C"),
  ti_max: measure("Lowest daily maximum temperature", "°C"),
  nt_30: days("Days that reached 30 °C"),
  nt_00: days("Days of frost"),
  p_mes: measure("Monthly precipitation", "mm"),
  p_max: extreme("Precipitation on the wettest day", "mm"),
  np_001: days("Days with at least 0.1 mm"),
  np_010: days("Days with at least 1 mm"),
  np_100: days("Days with at least 10 mm"),
  np_300: days("Days with at least 30 mm"),
  hr: measure("Mean relative humidity", "%", whole),
  e: measure("Mean vapour pressure", "0.1 hPa", whole),
  n_llu: days("Days of rain"),
  n_nie: days("Days of snow"),
  n_gra: days("Days of hail"),
  n_tor: days("Days of thunderstorm"),
  n_fog: days("Days of fog"),
  n_des: days("Clear days"),
  n_nub: days("Cloudy days"),
  n_cub: days("Overcast days"),
  inso: measure("Mean daily sunshine", "hours"),
  p_sol: measure("Share of possible sunshine", "%", whole),
  glo: measure("Global radiation", "10 kJ/m²", whole),
  evap: measure("Evaporation", "0.1 mm", whole),
  w_rec: measure("Mean daily wind run", "km", whole),
  w_racha: extreme("Strongest gust of the month", "m/s", gust),
  w_med: measure("Mean wind speed", "km/h", whole),
  nw_55: days("Days with wind of 55 km/h"),
  nw_91: days("Days with wind of 91 km/h"),
  q_med: measure("Mean pressure at the station", "hPa"),
  q_max: extreme("Highest pressure of the month", "hPa"),
  q_min: extreme("Lowest pressure of the month", "hPa"),
  q_mar: measure("Mean pressure at sea level", "hPa"),
  ts_10: measure("Soil temperature at 10 cm", "°C"),
  ts_20: measure("Soil temperature at 20 cm", "°C"),
  ts_50: measure("Soil temperature at 50 cm", "°C"),
  nv_0050: days("Days with visibility under 50 m"),
  nv_0100: days("Days with visibility of 50 to 100 m"),
  nv_1000: days("Days with visibility of 100 m to 1 km"),
};

export const MEASURES = { ...DAILY_MEASURES, ...MONTHLY_MEASURES };

export function namesOf<Name extends string>(measures: Readonly<Record<Name, Measure>>): Name[] {
  return Object.keys(measures) as Name[];
}
