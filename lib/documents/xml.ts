import { SaxesParser } from "saxes";
import { assertDefined } from "../base/collections.js";
import { type DocumentNode, MAX_DEPTH, type Places } from "./node.js";

interface Draft extends DocumentNode {
  text?: string;
  readonly children: DocumentNode[];
}

/** Only XML's own five entities and character references are understood. */
export function parseXml(text: string, places: Places): DocumentNode {
  const parser = new SaxesParser({ position: false });
  const top: Draft = { children: [], ...places.at(0) };
  const open = [top];
  const current = (): Draft => assertDefined(open.at(-1));
  let attributesFrom = 0;

  parser.on("error", ({ message }) => {
    const problem = message
      .replace(/\.$/, "")
      .replace(
        /^(undefined entity|.* in entity name|empty entity name)$/,
        "expected &amp; for an ampersand: entities are not expanded",
      );
    throw places.mistake(Math.max(0, parser.position - 1), `it is not well-formed XML: ${problem}`);
  });
  parser.on("doctype", (declaration) => {
    if (declaration.includes("<!ENTITY"))
      throw places.mistake(text.indexOf("<!ENTITY"), "entities are not expanded. Write the value in their place");
  });
  parser.on("opentagstart", ({ name }) => {
    const start = text.lastIndexOf(`<${name}`, parser.position - 2);
    if (open.length > MAX_DEPTH) throw places.mistake(start, `it is nested more than ${MAX_DEPTH} deep`);
    const element = { name, children: [], ...places.at(start) };
    current().children.push(element);
    open.push(element);
    attributesFrom = start + 1 + name.length;
  });
  parser.on("attribute", ({ name, value }) => {
    const start = text.indexOf(name, attributesFrom);
    attributesFrom = parser.position;
    if (!/^(xmlns|xsi)(:|$)/.test(name))
      current().children.push({ name, text: value, children: [], ...places.at(start) });
  });
  for (const event of ["text", "cdata"] as const) {
    parser.on(event, (part) => {
      if (part.trim()) current().text = (current().text ?? "") + part.trim();
    });
  }
  parser.on("closetag", () => open.pop());
  parser.write(text).close();
  return assertDefined(top.children[0]);
}
