import { JobError, within } from "../../base/errors.js";
import { excerpt, formatCount } from "../../base/words.js";
import { Cursor, HEAD_BYTES } from "../containers/chunks.js";
import { requireFewColumns } from "../limits.js";
import { detectEncoding, toUtf8 } from "../records/encoding.js";
import type { Member } from "../unpacking/members.js";
import { toGeometry } from "./geojson-geometry.js";
import { GEOMETRY_TYPES, type Geometry, positionsOf } from "./geometry.js";
import { JsonScanner, JsonStream, parseJson, setMember } from "./json-stream.js";
import {
  type Feature,
  GUESSED_ENCODING,
  isRoundedAsDouble,
  type Layer,
  type VectorOptions,
  wholeNumberType,
  widerType,
} from "./layer.js";

/** An object's members, each as it is written. */
type Members = ReadonlyMap<string, Buffer>;

/** Enough to tell degrees from metres. */
const SHAPES_TO_CHECK = 100;

/** A collection, a lone feature or geometry, an array of those, or a sequence of them, as in GeoJSON Lines. */
export function geojsonLayer(member: Member, options: VectorOptions): Layer {
  let crs: string | undefined;
  const warnings = new Set<string>();

  async function* each<T>(read: (feature: Members, number: number) => T): AsyncIterable<T> {
    const json = await openJson(member, options, () => warnings.add(GUESSED_ENCODING));
    let count = 0;
    const next = <R>(action: () => R | Promise<R>): Promise<R> => within(`feature ${formatCount(++count)}`, action);
    async function* array(): AsyncIterable<T> {
      await json.read((scanner) => scanner.expect("[", "an array of features"));
      for (let first = true; await json.read((scanner) => scanner.hasNext("]", first)); first = false) {
        yield await next(async () => read(asFeature(await json.read((scanner) => scanner.members())), count));
      }
    }
    do {
      if ((await json.read((scanner) => scanner.peek())) === "[") {
        yield* array();
        continue;
      }
      const members = new Map<string, Buffer>();
      let isCollection = false;
      await json.read((scanner) => scanner.expect("{", "a GeoJSON object"));
      for (let first = true; await json.read((scanner) => scanner.hasNext("}", first)); first = false) {
        const key = await json.read((scanner) => scanner.key());
        isCollection ||= key === "features";
        if (key === "features") yield* array();
        else setMember(members, key, await json.read((scanner) => scanner.value()));
      }
      if (isCollection) for (const written of members.values()) parseJson(written);
      crs ??= crsNamedBy(parsed(members, "crs"));
      if (!isCollection) yield await next(() => read(asFeature(members), count));
    } while ((await json.read((scanner) => scanner.peek())) !== "");
  }

  return {
    address: member.address,
    features: () =>
      each((feature): Feature => {
        const values = new Map<string, string>();
        for (const [name, { text }] of propertiesOf(feature)) if (text !== undefined) values.set(name, text);
        return { values, geometry: geometryOf(feature) };
      }),

    /** Reads all of it: any feature may bring a new property, and `crs` may come last. */
    async describe() {
      const types = new Map<string, string | undefined>();
      const long = new Map<string, string>();
      let inDegrees = true;
      const found = each((feature, number) => {
        const shape = number <= SHAPES_TO_CHECK ? geometryOf(feature) : null;
        if (shape && positionsOf(shape).some(([x, y]) => Math.abs(x) > 360 || Math.abs(y) > 91)) inDegrees = false;
        return propertiesOf(feature);
      });
      for await (const properties of found) {
        for (const [name, { type, text = "" }] of properties) {
          types.set(name, type ? widerType(types.get(name), type) : types.get(name));
          if (isRoundedAsDouble(text)) long.set(name, text);
        }
        requireFewColumns(types.size);
      }
      for (const [name, text] of long) {
        if (types.get(name) !== "DOUBLE") continue;
        types.set(name, "VARCHAR");
        warnings.add(`the property ${excerpt(name)} is kept as text, since a double would round ${excerpt(text)}`);
      }
      const fields = [...types].map(([name, type = "VARCHAR"]) => ({ name, type }));
      // RFC 7946 has all GeoJSON in degrees, but programs also write projected coordinates and do not say so.
      return { fields, warnings: [...warnings], crs: crs ?? (inDegrees ? "EPSG:4326" : undefined) };
    },
  };
}

async function openJson(
  { content }: Member,
  { encoding: given }: VectorOptions,
  onGuess: () => void,
): Promise<JsonStream> {
  const encoding = detectEncoding(await content.peek(HEAD_BYTES), { encoding: given });
  if (given === undefined && !encoding.name.startsWith("utf")) onGuess();
  await content.take(encoding.mark);
  return new JsonStream(new Cursor(toUtf8(content.rest(), encoding, onGuess)));
}

function parsed(members: Members, name: string): unknown {
  const written = members.get(name);
  return written ? parseJson(written) : null;
}

function asFeature(members: Members): Members {
  // Unused members must still be valid JSON: a stray quote in one could hide a member that is needed.
  for (const [name, written] of members) if (!/^(type|properties|geometry)$/.test(name)) parseJson(written);
  const type = parsed(members, "type");
  if (type === "Feature") return members;
  if (!GEOMETRY_TYPES.some((name) => name === type)) {
    const found = typeof type === "string" ? `the type ${excerpt(type)}` : "no type";
    throw new JobError(`expected a GeoJSON feature or geometry, and found an object with ${found}`);
  }
  const parts = ["type", "coordinates", "geometries"].map((name) => `"${name}":${members.get(name) ?? null}`);
  return new Map([["geometry", Buffer.from(`{${parts}}`)]]);
}

function geometryOf(feature: Members): Geometry | null {
  const json = parsed(feature, "geometry");
  return json === null ? null : toGeometry(json);
}

/** A feature's own `id` is one of them, unless another has that name. */
function propertiesOf(feature: Members): [string, { text?: string; type?: string }][] {
  const [written, id] = [feature.get("properties"), feature.get("id")];
  const isEmpty = !written || (written.length <= 4 && ["null", "[]"].includes(written.toString()));
  const properties = isEmpty ? new Map<string, Buffer>() : new JsonScanner(written).members();
  const all = id && !properties.has("id") ? [["id", id] as const, ...properties] : [...properties];
  return all.map(([name, value]) => [name, typed(value)]);
}

/** Numbers stay as they are written, since a double would round a long one. Objects and arrays stay JSON. */
function typed(written: Buffer): { text?: string; type?: string } {
  const text = written.toString();
  // Python writes these, though JSON has no such numbers.
  if (/^(NaN|-?Infinity)$/.test(text)) return { text, type: "DOUBLE" };
  const value = parseJson(written);
  if (value === null) return {};
  if (typeof value === "string") return { text: value, type: "VARCHAR" };
  if (typeof value !== "number") return { text, type: typeof value === "boolean" ? "BOOLEAN" : "VARCHAR" };
  return { text, type: /^-?\d+$/.test(text) ? wholeNumberType(text.replace("-", "").length) : "DOUBLE" };
}

/** The `crs` member of GeoJSON before RFC 7946. */
function crsNamedBy(json: unknown): string | undefined {
  if (json === null) return undefined;
  const { name, code, href } = (json as { properties?: Record<string, unknown> }).properties ?? {};
  if (typeof code === "number") return `EPSG:${code}`;
  return [name, code, href].find((text) => typeof text === "string") ?? "a crs member with no name";
}
