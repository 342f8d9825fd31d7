import { plainName } from "../../base/words.js";
import { findColumn } from "../../sql/schema.js";
import { scalar, type TypeTree } from "../../sql/type-tree.js";
import { MOST_DIGITS } from "../../sql/types.js";
import { DOUBLE_DIGITS, PRINTED_DIGITS } from "../values/numbers.js";

/** An object with more keys than this is a map, and a column with more fields in all stays text. */
const MOST_FIELDS = 200;
/** Such as an id, a date or an address. */
const DATA_AS_KEY = /^-?\d|^[\da-f]{8}-|[^@]@|^$/i;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"(\s*:)?|-?\d[\d.eE+-]*/gs;

/** Why JSON values have no one type. */
export class NoType extends Error {}

/** What the JSON values at one place of a column are like, over all the records seen. */
export class NestedProfile {
  private readonly kinds = new Set<"object" | "array" | "string" | "number" | "boolean">();
  private readonly members = new Map<string, { readonly key: string; readonly values: NestedProfile }>();
  private items?: NestedProfile;
  private isMap = false;
  private digits = { whole: 0, scale: 0, significant: 0, exponent: 0 };

  addText(json: string): void {
    // Each number becomes a string that starts with n, and each string one with s, so that no digit is lost.
    const marked = json.replace(STRING_OR_NUMBER, (token, colon) =>
      colon ? token : token.startsWith('"') ? `"s${token.slice(1)}` : `"n${token}"`,
    );
    try {
      this.add(JSON.parse(marked));
    } catch {
      this.kinds.add("string");
    }
  }

  merge(other: NestedProfile): this {
    for (const kind of other.kinds) this.kinds.add(kind);
    for (const { key, values } of other.members.values()) this.member(key).merge(values);
    if (other.items) this.item().merge(other.items);
    this.isMap ||= other.isMap;
    this.raise(other.digits);
    return this;
  }

  /** Where the values leave it open, it is the type that a table has `held` here. */
  type(place: string, held?: TypeTree, room = { fields: MOST_FIELDS }): TypeTree {
    const { kinds } = this;
    if (kinds.size > 1 && (kinds.has("object") || kinds.has("array")))
      throw new NoType(
        `${place} holds both ${[...kinds]
          .slice(0, 2)
          .map((kind) => `${kind}s`)
          .join(" and ")}`,
      );
    if (kinds.has("array"))
      return {
        kind: "list",
        item: this.item().type(`${place}[]`, held?.kind === "list" ? held.item : undefined, room),
      };
    if (kinds.has("object")) return this.objectType(place, held, room);
    if (kinds.size === 0 || (held?.kind === "scalar" && held.name === "VARCHAR")) return held ?? scalar("VARCHAR");
    return scalar(
      kinds.size > 1 || kinds.has("string") ? "VARCHAR" : kinds.has("boolean") ? "BOOLEAN" : this.numberType(),
    );
  }

  private objectType(place: string, held: TypeTree | undefined, room: { fields: number }): TypeTree {
    const members = [...this.members.values()];
    if (held && members.length === 0) return held;
    const hasDataAsKeys = members.length > MOST_FIELDS || members.every(({ key }) => DATA_AS_KEY.test(key));
    if (this.isMap || (held ? held.kind === "map" : hasDataAsKeys)) {
      const all = members.reduce((merged, { values }) => merged.merge(values), new NestedProfile());
      return {
        kind: "map",
        key: scalar("VARCHAR"),
        value: all.type(`${place}.*`, held?.kind === "map" ? held.value : undefined, room),
      };
    }
    room.fields -= members.length;
    if (room.fields < 0) throw new NoType(`it has more than ${MOST_FIELDS} fields`);
    const fields = members.map(({ key, values }) => ({
      name: fieldName(key),
      type: values.type(
        `${place}.${key}`,
        findColumn(held?.kind === "struct" ? held.fields : [], plainName(key))?.type,
        room,
      ),
    }));
    return { kind: "struct", fields };
  }

  private numberType(): string {
    const { whole, scale, significant, exponent } = this.digits;
    if (scale === 0 && !exponent && whole <= 18) return "BIGINT";
    if ((scale > 0 || exponent) && whole <= DOUBLE_DIGITS && significant <= PRINTED_DIGITS) return "DOUBLE";
    return !exponent && whole + scale <= MOST_DIGITS ? `DECIMAL(${MOST_DIGITS},${scale})` : "VARCHAR";
  }

  private add(value: unknown): void {
    if (value === null) return;
    if (typeof value === "boolean") this.kinds.add("boolean");
    else if (typeof value === "string") this.addScalar(value);
    else if (Array.isArray(value)) {
      this.kinds.add("array");
      for (const item of value) this.item().add(item);
    } else {
      this.kinds.add("object");
      const entries = Object.entries(value as object);
      const spellings = new Set(entries.map(([key]) => spellingOf(key)));
      // Fields cannot tell these apart.
      this.isMap ||= spellings.size < entries.length || spellings.has("");
      for (const [key, member] of entries) this.member(key).add(member);
    }
  }

  private addScalar(marked: string): void {
    const [, whole, fraction = "", exponent] = /^n-?(\d+)(?:\.(\d+))?(e.*)?$/i.exec(marked) ?? [];
    this.kinds.add(whole ? "number" : "string");
    if (!whole) return;
    const significant = (whole + fraction).replace(/^0+|0+$/g, "").length;
    const isBigint = !fraction && whole.length === 19 && BigInt(whole) < 2n ** 63n;
    this.raise({
      whole: isBigint ? 18 : whole.length,
      scale: fraction.length,
      significant,
      exponent: exponent ? 1 : 0,
    });
  }

  private raise(digits: NestedProfile["digits"]): void {
    for (const measure of ["whole", "scale", "significant", "exponent"] as const)
      this.digits[measure] = Math.max(this.digits[measure], digits[measure]);
  }

  private item(): NestedProfile {
    this.items ??= new NestedProfile();
    return this.items;
  }

  private member(key: string): NestedProfile {
    const member = this.members.get(spellingOf(key)) ?? { key, values: new NestedProfile() };
    this.members.set(spellingOf(key), member);
    return member.values;
  }
}

/** As `toNested` matches keys to fields. */
function spellingOf(key: string): string {
  const unaccented = key.normalize("NFD").replace(/\p{M}/gu, "");
  return unaccented
    .toLowerCase()
    .replace(/[\s_./:,;()'-]+/g, "_")
    .replace(/^_|_$/g, "");
}

/** A key with a symbol, such as `@id`, matches only a field that has it too. */
function fieldName(key: string): string {
  return spellingOf(plainName(key)) === spellingOf(key) ? plainName(key) : key;
}
