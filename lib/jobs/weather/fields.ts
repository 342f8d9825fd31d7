import { DAILY_MEASURES, type Measure, MONTHLY_MEASURES } from "./measures.js";
import * as forms from "./values.js";

/** The fields of one kind of record, by their names in lower case. */
export type Fields = Readonly<Record<string, forms.Form>>;

const { text, whole, time, hour } = forms;

function formsOf(measures: Readonly<Record<string, Measure>>, withDate = forms.onDay): Fields {
  return Object.fromEntries(
    Object.entries(measures).map(([name, { form, dated }]) => [name, dated ? withDate(form) : form]),
  );
}

const PLACE: Fields = { indicativo: text, nombre: text, provincia: text, altitud: whole };

export const STATION_FIELDS: Fields = { ...PLACE, latitud: forms.latitude, longitud: forms.longitude, indsinop: text };

export const DAILY_FIELDS: Fields = {
  fecha: forms.date,
  ...PLACE,
  ...formsOf(DAILY_MEASURES),
  dir: forms.direction,
  horatmax: time,
  horatmin: time,
  horaracha: time,
  horahrmax: time,
  horahrmin: time,
  horapresmax: hour,
  horapresmin: hour,
};

export const MONTHLY_FIELDS: Fields = { fecha: forms.month, indicativo: text, ...formsOf(MONTHLY_MEASURES) };

export const ANNUAL_FIELDS: Fields = {
  fecha: forms.year,
  indicativo: text,
  ...formsOf(MONTHLY_MEASURES, forms.onDate),
};
