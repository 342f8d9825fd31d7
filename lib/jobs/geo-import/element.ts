import { type DocumentNode, JobError } from "../../index.js";

/** What an element may hold. A list is named in the singular; YAML, or XML with a wrapper, adds an s. */
export interface Form {
  readonly fields?: readonly string[];
  readonly lists?: readonly string[];
}

/** Other words for the same lists. */
const SYNONYMS: Readonly<Record<string, string>> = { cube: "mappingset", cubes: "mappingsets", values: "mappings" };
export const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?$/i;

export function mistake({ place }: { readonly place: string }, problem: string): JobError {
  return new JobError(`${place}: ${problem}`);
}

export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

function keyOf({ name = "" }: DocumentNode): string {
  const key = name.toLowerCase();
  return Object.hasOwn(SYNONYMS, key) ? (SYNONYMS[key] as string) : key;
}

/** An element of XML or a mapping of YAML, checked against its form. */
export class Element {
  readonly place: string;

  /** `what` is for messages: "a dimension". */
  constructor(
    private readonly node: DocumentNode,
    private readonly what: string,
    { fields = [], lists = [] }: Form,
  ) {
    this.place = node.place;
    const names = [...fields, ...lists.map((list) => `${list}s`)];
    const expected = `expected ${what}, with: ${names.join(", ")}`;
    if (node.text !== undefined) throw mistake(node, `${expected}. This is text`);
    const seen = new Set<string>();
    for (const child of node.children) {
      const key = keyOf(child);
      if (child.name === undefined) throw mistake(child, `${expected}. This is a list`);
      if (lists.includes(key)) continue;
      // Beside a password, an unknown name may be the rest of that password, so it is not quoted.
      const stray = fields.includes("password") ? "this" : quoted(child.name);
      if (!names.includes(key)) throw mistake(child, `${what} cannot have ${stray}. Expected: ${names.join(", ")}`);
      if (seen.has(key)) throw mistake(child, `${key} is given twice. Expected it once`);
      seen.add(key);
    }
  }

  child(field: string): DocumentNode | undefined {
    return this.node.children.find((child) => keyOf(child) === field);
  }

  /** The field or, if it is not there, the element. */
  at(field: string): { readonly place: string } {
    return { place: (this.child(field) ?? this).place };
  }

  text(field: string): string | undefined {
    const child = this.child(field);
    if (child && (!child.text?.trim() || child.children.length > 0))
      throw mistake(child, `expected one value for ${field}`);
    return child?.text?.trim();
  }

  need<T>(field: string, value: T | undefined): T {
    if (value === undefined) throw mistake(this, `${this.what} has no ${field}. Expected one`);
    return value;
  }

  required(field: string): string {
    return this.need(field, this.text(field));
  }

  /** `read` gives nothing for text that it cannot take. */
  parsed<T>(field: string, expected: string, read: (text: string) => T | undefined): T | undefined {
    const text = this.text(field);
    if (text === undefined) return undefined;
    const value = read(text);
    if (value === undefined)
      throw mistake(this.at(field), `expected ${expected} for ${field}, and found ${quoted(text)}`);
    return value;
  }

  choice<T extends string>(field: string, choices: readonly T[]): T | undefined {
    const find = (text: string): T | undefined => choices.find((choice) => choice.toLowerCase() === text.toLowerCase());
    return this.parsed(field, `one of ${choices.join(", ")}`, find);
  }

  whole(field: string, least: number, most: number): number | undefined {
    return this.parsed(field, `a whole number from ${least} to ${most}`, (text) =>
      /^\d+$/.test(text) && +text >= least && +text <= most ? +text : undefined,
    );
  }

  positive(field: string): number | undefined {
    return this.parsed(field, "a number above 0", (text) => (NUMBER.test(text) && +text > 0 ? +text : undefined));
  }

  list(name: string, form: Form): Element[] {
    const items = this.node.children.flatMap((child) => {
      if (keyOf(child) === name) return child;
      if (keyOf(child) !== `${name}s`) return [];
      const stray =
        child.text === undefined
          ? child.children.find((item) => item.name !== undefined && keyOf(item) !== name)
          : child;
      if (stray) throw mistake(stray, `expected a list in which each item is a ${name}`);
      return child.children;
    });
    return items.map((item) => new Element(item, `a ${name}`, form));
  }
}

export function distinct<T extends { readonly name: string; readonly place: string }>(items: T[], what: string): T[] {
  const places = new Map<string, string>();
  for (const item of items) {
    const first = places.get(item.name);
    if (first) throw mistake(item, `expected another name: the ${what} at ${first} is called ${item.name} too`);
    places.set(item.name, item.place);
  }
  return items;
}
