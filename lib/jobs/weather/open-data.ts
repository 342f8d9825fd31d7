import { setTimeout as sleep } from "node:timers/promises";
import { JobError, z } from "../../index.js";

const SERVICE_REQUESTS_PER_MINUTE = 40;
const TRIES = 5;
const MOST_REDIRECTS = 3;
const TIMEOUT_MS = 60_000;

/** Not parameters of the job, or whoever can start a run could have the key sent to a server of their own. */
const environment = z.object({
  AEMET_API_URL: z.url({ protocol: /^https?$/ }).default("https://opendata.aemet.es/opendata"),
  AEMET_REQUESTS_PER_MINUTE: z.coerce.number().positive().default(SERVICE_REQUESTS_PER_MINUTE),
});

/** What the service sends in place of records. It may come with any HTTP status, 200 included. */
const notice = z.object({
  estado: z.coerce.number(),
  descripcion: z.string().default(""),
  datos: z.string().optional(),
});

interface Reply extends z.output<typeof notice> {
  readonly records?: unknown[];
  /** False for a page that is not the API's own, such as a proxy's. */
  readonly fromApi?: boolean;
}

/** A transient fault. */
class Setback extends Error {
  constructor(
    message: string,
    readonly throttled = false,
  ) {
    super(message);
  }
}

/** The climatological part of AEMET OpenData. It makes one request at a time, at the service's pace. */
export class OpenData {
  readonly #key: string;
  readonly #base: URL;
  readonly #gapMs: number;

  constructor(key: string) {
    const { data, error } = environment.safeParse(process.env);
    if (!data) throw new JobError(error.issues.map(({ path, message }) => `${path.join()}: ${message}`).join("; "));
    this.#key = key.trim();
    if (!/^[!-~]+$/.test(this.#key)) throw new JobError("the API key is empty, or has characters that no key has");
    this.#base = new URL(`${data.AEMET_API_URL.replace(/\/$/, "")}/api/valores/climatologicos/`);
    this.#gapMs = 60_000 / data.AEMET_REQUESTS_PER_MINUTE;
  }

  /** None if the service has no data for the path. */
  async records(path: string, onRetry: () => void): Promise<unknown[]> {
    for (let tries = 1; ; tries++) {
      try {
        return await this.#bothSteps(path);
      } catch (error) {
        if (!(error instanceof Setback)) throw error;
        if (tries === TRIES) throw new JobError(`AEMET failed ${TRIES} times to give ${path}: ${error.message}`);
        onRetry();
        // After a 429 the service asks for a minute's rest.
        await sleep(this.#gapMs * (error.throttled ? SERVICE_REQUESTS_PER_MINUTE : 2 ** tries));
      }
    }
  }

  async #bothSteps(path: string): Promise<unknown[]> {
    const first = await this.#get(new URL(path, this.#base), true);
    if (meansNoData(first)) return [];
    if (first.estado === 401 || first.estado === 403)
      throw new JobError(`AEMET refused the API key (${describe(first)}). With a new key, the run can be resumed`);
    if (first.estado !== 200) throw new JobError(`AEMET refused ${path} (${describe(first)})`);
    if (first.datos === undefined) throw new Setback(`no address of the data (${describe(first)})`);
    const second = await this.#get(webAddress(first.datos, this.#base), false);
    // The address is short-lived, so another try begins with the first step.
    if (!second.records) throw new Setback(`no records at the address of the data (${describe(second)})`);
    return second.records;
  }

  async #get(url: URL, needsKey: boolean, redirects = 0): Promise<Reply> {
    // Wait before every request, even a task's first: the previous task or attempt may have only just made one.
    await sleep(this.#gapMs);
    const headers = needsKey && url.origin === this.#base.origin ? { api_key: this.#key } : undefined;
    const { response, body } = await download(url, headers);
    const location = response.status >= 300 && response.status < 400 && response.headers.get("location");
    if (location && redirects < MOST_REDIRECTS) return this.#get(webAddress(location, url), needsKey, redirects + 1);
    const reply = readReply(response, body);
    if (reply.estado === 429 || reply.estado >= 500) throw new Setback(describe(reply), reply.estado === 429);
    return reply;
  }
}

async function download(url: URL, headers?: Record<string, string>): Promise<{ response: Response; body: string }> {
  try {
    // Left to follow a redirect, fetch would take the key along to any host.
    const response = await fetch(url, { headers, redirect: "manual", signal: AbortSignal.timeout(TIMEOUT_MS) });
    return { response, body: decode(await response.arrayBuffer()) };
  } catch (error) {
    throw new Setback(`the connection to ${url.host} failed (${(error as Error).cause ?? error})`);
  }
}

/** Spanish in ISO-8859-15 is never valid UTF-8, so the bytes tell which it is, whatever the header says. */
function decode(bytes: ArrayBuffer): string {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("iso-8859-15").decode(bytes);
  }
}

function readReply({ status, ok }: Response, body: string): Reply {
  const json = parseJson(body);
  if (ok && Array.isArray(json)) return { estado: status, descripcion: "a list", records: json };
  const { data } = notice.safeParse(json);
  return data ? { ...data, fromApi: true } : { estado: status, descripcion: "not a reply of the API" };
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** A range of dates that is too long gets a 404 too, and must not pass for an empty one. */
function meansNoData({ estado, descripcion, fromApi }: Reply): boolean {
  return estado === 404 && fromApi === true && /no hay datos|sin datos|not found/i.test(descripcion);
}

function webAddress(text: string, base: URL): URL {
  const url = URL.canParse(text, base.href) ? new URL(text, base) : undefined;
  if (url?.protocol === "https:" || url?.protocol === base.protocol) return url;
  throw new JobError(`AEMET sent an address that cannot be followed safely: ${text}`);
}

function describe({ estado, descripcion }: Reply): string {
  return `${estado}: ${descripcion}`;
}
