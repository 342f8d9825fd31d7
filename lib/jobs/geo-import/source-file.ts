import { type DocumentNode, plainName } from "../../index.js";
import type { Cube, Declaration, DeclaredDimension, Field, Origin } from "./declaration.js";
import { distinct, Element, mistake, NUMBER, quoted } from "./element.js";
import { nameAfter, nameAfterFile } from "./paths.js";
import { DATABASE, FILE, readDatabase, readFile, type Source } from "./sources.js";
import { readSampling, readType, TYPE_FIELDS } from "./types.js";

const DIMENSION = { fields: ["name", ...TYPE_FIELDS, "sample", "start", "end", "table", "column"] };
const CUBE = { fields: ["name", "table"], lists: ["dimension", "mapping"] };
const MAPPING = { fields: ["name", ...TYPE_FIELDS, "column"] };

/** `locate` gives the path at which to read the file that a source file names in some place of its list. */
export function readSourceFile(document: DocumentNode, locate: (path: string, index: number) => string): Declaration {
  const [only, second] = document.children;
  const root = new Element(only?.name === "root" && !second ? only : document, "a source file", {
    fields: ["sources", "constants"],
  });
  const listed = new Element(root.need("sources", root.child("sources")), "the list of sources", {
    lists: ["database", "file"],
  });
  const sources = [
    ...listed.list("database", DATABASE).map(readDatabase),
    ...listed.list("file", FILE).map((file, index) => readFile(file, (path) => locate(path, index))),
  ];
  const dimensions = sources.map((source) =>
    distinct(
      source.element.list("dimension", DIMENSION).map((element) => readDimension(element, source)),
      "dimension",
    ),
  );
  // A source's own dimensions come before those of the others.
  const cubes = sources.flatMap((source, at) => readCubes(source, [...(dimensions[at] ?? []), ...dimensions.flat()]));
  if (cubes.length === 0) throw mistake(listed, "expected a file, or a database with a mappingset");
  return {
    cubes: distinct(cubes, "mappingset"),
    constants: readConstants(root.child("constants")),
    paths: sources.flatMap((source) => source.whole?.paths ?? []),
    literalPassword: sources.find((source) => source.literalPassword)?.literalPassword,
  };
}

function nameIn(element: Element, field = "name"): string | undefined {
  return element.parsed(field, "a name with letters or digits", (text) => plainName(text) || undefined);
}

function readDimension(element: Element, source: Source): DeclaredDimension {
  const isSampled =
    (element.choice("sample", ["true", "false"]) ?? String(element.child("start") !== undefined)) === "true";
  const name = element.need("name", nameIn(element));
  const type = element.need("type", readType(element, isSampled));
  const stray = (isSampled ? ["table"] : ["start", "end"]).find((field) => element.child(field));
  if (stray) throw mistake(element.at(stray), `expected no ${stray} where sample is ${isSampled}`);
  const origin = element.child("table") && source.originOf(element);
  return {
    name,
    type,
    place: element.place,
    column: element.text("column"),
    sampling: isSampled ? readSampling(element, type) : undefined,
    keys: origin && "table" in origin ? origin : undefined,
  };
}

function readCubes(source: Source, dimensions: readonly DeclaredDimension[]): (Cube & { place: string })[] {
  const elements = source.element.list("mappingset", CUBE);
  const namedAfter = (origin: Origin): string =>
    "table" in origin ? nameAfter(origin.table) : nameAfterFile(source.element.required("path"));
  if (elements.length === 0 && source.whole)
    return [
      {
        name: namedAfter(source.whole),
        source: namedAfter(source.whole),
        origin: source.whole,
        fields: [],
        place: source.element.place,
      },
    ];
  return elements.map((element) => {
    const origin = source.originOf(element);
    const name = element.parsed(
      "name",
      "letters, digits and underscores, from a letter",
      (text) => /^[a-z]\w*$/.exec(plainName(text))?.[0],
    );
    const fields = [
      ...element.list("dimension", { fields: ["ref", "column"] }).map((use) => readUse(use, dimensions)),
      ...element.list("mapping", MAPPING).map((mapping) => ({
        name: nameIn(mapping),
        column: mapping.text("column"),
        type: readType(mapping),
        place: mapping.place,
      })),
    ];
    return { name: name ?? namedAfter(origin), source: namedAfter(origin), origin, fields, place: element.place };
  });
}

function readUse(element: Element, dimensions: readonly DeclaredDimension[]): Field {
  const name = element.need("ref", nameIn(element, "ref"));
  const dimension = dimensions.find((declared) => declared.name === name);
  if (dimension) return { name, dimension, type: dimension.type, column: element.text("column"), place: element.place };
  const names = [...new Set(dimensions.map((declared) => declared.name))].join(", ");
  throw mistake(
    element.at("ref"),
    `there is no dimension ${quoted(name)}. Expected ${names ? `one of: ${names}` : "it among the source's dimensions"}`,
  );
}

/** A list of names and values or, in YAML, a mapping. */
function readConstants(node: DocumentNode | undefined): Declaration["constants"] {
  if (node?.text !== undefined) throw mistake(node, "expected constants, each with a name and a value");
  const constants = (node?.children ?? []).map((child) => {
    if (child.name !== undefined && child.text !== undefined)
      return { name: plainName(child.name), text: child.text, place: child.place };
    if (child.name !== undefined && child.name !== "constant")
      throw mistake(child, `expected one value for ${quoted(child.name)}`);
    const element = new Element(child, "a constant", { fields: ["name", "value"] });
    return { name: element.need("name", nameIn(element)), text: element.required("value"), place: child.place };
  });
  const entries = distinct(constants, "constant").map(({ name, text }) => [
    name,
    NUMBER.test(text) ? Number(text) : text,
  ]);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
