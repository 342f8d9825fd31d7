import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";
import { dateAfter, day, month, station } from "./records.js";

export const KEY = "generated.key.0123456789";
export const STATIONS = [station("9573X"), station("C449C", { nombre: "CAÑADA DEL €URO" })];

const FIRST_DAY = "2020-01-01";
const ROOT = "/opendata/api/valores/climatologicos/";
const DATES =
  /^diarios\/datos\/fechaini\/(.{10})T00:00:00UTC\/fechafin\/(.{10})T23:59:59UTC\/(?:todasestaciones|estacion\/(\w+))$/;
const YEARS = /^mensualesanuales\/datos\/anioini\/(\d{4})\/aniofin\/(\d{4})\/estacion\/(\w+)$/;
const INVENTORY = /^inventarioestaciones\/(?:todasestaciones|estaciones\/(\w+))$/;

export function send(response, body, status = 200) {
  response.writeHead(status, { "content-type": "text/plain;charset=ISO-8859-15" });
  // Of the characters here, only the euro is not where Latin-1 has it.
  response.end(Buffer.from(JSON.stringify(body, null, 2).replaceAll("€", "\xa4"), "latin1"));
}

export const tooMany = (response, status = 429) =>
  send(response, { descripcion: "Límite de peticiones o caudal por minuto excedido", estado: 429 }, status);

export function cut(response) {
  response.writeHead(200, { "content-length": 1000 });
  response.write('[ { "fecha" : "20', () => response.destroy());
}

/** Listens on this machine until the test ends. */
export async function serve(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** A stand-in for AEMET OpenData, with generated records from 2020 on. `faults[n]` answers the nth request. */
export async function startAemet({ now = () => performance.now() } = {}) {
  const prepared = [];
  const aemet = {
    url: "",
    key: KEY,
    requests: [],
    faults: {},
    asked: () => aemet.requests.flatMap(({ path }) => path.split(ROOT)[1] ?? []),
  };
  const origin = await serve(({ url: path, headers }, response) => {
    const fault = aemet.faults[aemet.requests.push({ path, headers, at: now() })];
    if (fault) return fault(response);
    if (path.startsWith("/opendata/sh/")) return send(response, prepared[Number(path.split("/").at(-1))]);
    if (!path.startsWith(ROOT)) return response.writeHead(404).end("<html>Not Found</html>");
    if (headers.api_key !== aemet.key)
      return send(response, { descripcion: `API key caducada: ${headers.api_key}`, estado: 401 }, 401);
    const found = lookUp(path.slice(ROOT.length));
    if (typeof found === "string") return send(response, { descripcion: found, estado: 404 });
    if (found.length === 0)
      return send(response, { descripcion: "No hay datos que satisfagan esos criterios", estado: 404 });
    const datos = `${origin}/opendata/sh/${prepared.push(found) - 1}`;
    send(response, { descripcion: "exito", estado: 200, datos, metadatos: `${origin}/opendata/sh/metadatos` });
  });
  aemet.url = `${origin}/opendata`;
  return aemet;
}

/** Records, or why the request is refused. */
function lookUp(path) {
  const chosen = (id) => STATIONS.filter(({ indicativo }) => id === undefined || indicativo === id);
  if (INVENTORY.test(path)) return chosen(INVENTORY.exec(path)[1]);
  if (YEARS.test(path)) {
    const [, first, last, id] = YEARS.exec(path);
    if (last - first >= 3) return "El rango de las fechas no puede ser superior a 36 meses";
    const years = Array.from({ length: last - first + 1 }, (_, index) => Number(first) + index).filter(
      (year) => year >= 2020,
    );
    const months = years.flatMap((year) => Array.from({ length: 13 }, (_, index) => `${year}-${index + 1}`));
    return chosen(id).flatMap(() => months.map((fecha) => month(id, fecha, { tm_mes: "15.5" })));
  }
  const [, from, to, id] = DATES.exec(path);
  const dates = [];
  for (let date = from; date <= to; date = dateAfter(date, 1)) dates.push(date);
  if (dates.length > (id ? 181 : 15)) return `El rango de fechas no puede ser superior a ${id ? "6 meses" : "15 días"}`;
  return chosen(id).flatMap(({ indicativo, nombre }) =>
    dates
      .filter((date) => date >= FIRST_DAY)
      .map((date) => day(indicativo, date, { nombre, tmax: `${date.slice(8)},5` })),
  );
}

/** A `fetch` that can reach nothing but this machine. */
export function loopbackOnly(fetch) {
  return (url, options) => {
    if (new URL(url).hostname !== "127.0.0.1") throw new Error(`a test asked for ${url}`);
    return fetch(url, options);
  };
}
