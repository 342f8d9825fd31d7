import { newFile } from "../support/files.js";

/** Generated records, in the forms that AEMET uses. */
export const day = (indicativo, fecha, fields = {}) => ({
  fecha,
  indicativo,
  nombre: "ALCAÑIZ",
  provincia: "TERUEL",
  altitud: "334",
  ...fields,
});

export const month = (indicativo, fecha, fields = {}) => ({ fecha, indicativo, ...fields });

export const station = (indicativo, fields = {}) => ({
  latitud: "410329N",
  provincia: "TERUEL",
  altitud: "334",
  indicativo,
  nombre: "ALCAÑIZ",
  indsinop: "08164",
  longitud: "000830W",
  ...fields,
});

export const dateAfter = (date, days) => new Date(Date.parse(date) + days * 86_400_000).toISOString().slice(0, 10);

/** Days in a row with these maxima. A null leaves its day out. */
export const spell = (indicativo, from, maxima, fields = {}) =>
  maxima.flatMap((tmax, index) => (tmax === null ? [] : day(indicativo, dateAfter(from, index), { tmax, ...fields })));

export const jsonFile = (records, name = "records.json", folder?) =>
  newFile(name, JSON.stringify(records, null, 2), folder);
