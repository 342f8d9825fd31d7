type Value = string | number | boolean | Date | undefined | Fields | readonly Fields[];

export interface Fields {
  readonly [name: string]: Value;
}

const ENTITIES: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

export function xml(root: string, fields: Fields): Buffer {
  return Buffer.from(`<?xml version="1.0" encoding="UTF-8"?>\n${element(root, fields)}`);
}

function element(name: string, value: Value): string {
  if (value === undefined) return "";
  if (Array.isArray(value)) return value.map((item) => element(name, item)).join("");
  if (value instanceof Date) return element(name, value.toISOString());
  const inside =
    typeof value === "object"
      ? Object.entries(value).map(([child, content]) => element(child, content))
      : [String(value).replace(/[&<>\r\n]/g, (character) => `&#${character.charCodeAt(0)};`)];
  return `<${name}>${inside.join("")}</${name}>`;
}

/** The children of each element of one name, in the flat documents that the SDK sends. */
export function elementsIn(document: Buffer, name: string): Record<string, string | undefined>[] {
  const decoded = (text: string): string =>
    text.replace(/&(#?\w+);/g, (_, entity) => ENTITIES[entity] ?? String.fromCodePoint(Number(`0${entity.slice(1)}`)));
  return [...document.toString().matchAll(new RegExp(`<${name}>(.*?)</${name}>`, "gs"))].map(([, inside = ""]) =>
    Object.fromEntries([...inside.matchAll(/<(\w+)>([^<]*)</g)].map(([, child, text = ""]) => [child, decoded(text)])),
  );
}
