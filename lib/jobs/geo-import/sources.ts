import { JobError, readPostgres } from "../../index.js";
import { FILE_TYPES, type FileOrigin, type FileType, type Origin } from "./declaration.js";
import { Element, mistake } from "./element.js";
import { fileTypeOf } from "./paths.js";

const CONTENT = ["dimension", "mappingset"];
export const DATABASE = { fields: ["name", "access", "crs"], lists: CONTENT };
export const FILE = {
  fields: ["path", "filetype", "crs", "layer", "x", "y", "encoding", "delimiter", "decimal", "dateorder", "missing"],
  lists: CONTENT,
};
const ACCESS = { fields: ["url", "user", "password", "driver", "connections"] };

export interface Source {
  readonly element: Element;
  /** For a mappingset or a dimension, which may name a table. */
  originOf(element: Element): Origin;
  /** What it gives if it has no mappingset. */
  readonly whole?: FileOrigin;
  readonly literalPassword?: { readonly place: string };
}

export function readDatabase(element: Element): Source {
  const access = new Element(element.need("access", element.child("access")), "access", ACCESS);
  access.choice("driver", ["org.postgresql.Driver", "postgresql"]);
  const text = access.text("password");
  const isLiteral = text !== undefined && !/^(env|aws):/.test(text);
  const [url, password] = [access.required("url"), isLiteral ? access.child("password")?.reference : text];
  // The reader checks both, and reads nothing yet.
  for (const [field, given] of Object.entries({ url: { url }, password: { url, password } })) {
    try {
      readPostgres(given, "");
    } catch (error) {
      throw error instanceof JobError ? mistake(access.at(field), error.message) : error;
    }
  }
  const database = { url, password, user: access.text("user"), connections: access.whole("connections", 1, 64) };
  return {
    element,
    originOf: (user) => ({ database, table: user.required("table"), crs: element.text("crs") }),
    literalPassword: isLiteral ? access.at("password") : undefined,
  };
}

export function readFile(element: Element, locate: (path: string) => string): Source {
  const path = element.required("path");
  const types = Object.keys(FILE_TYPES) as FileType[];
  const filetype = element.choice("filetype", types) ?? fileTypeOf(path);
  if (!filetype)
    throw mistake(element, `the file's name does not tell its type. Expected a filetype: ${types.join(", ")}`);
  const whole: FileOrigin = {
    paths: [locate(path)],
    filetype,
    crs: element.text("crs"),
    layer: element.text("layer"),
    x: element.text("x"),
    y: element.text("y"),
    text: {
      encoding: element.text("encoding"),
      delimiter: element.text("delimiter"),
      decimal: element.choice("decimal", ["point", "comma"]),
      dateOrder: element.choice("dateorder", ["dmy", "mdy"]),
      null: element.text("missing")?.split(/\s+/),
    },
  };
  return {
    element,
    whole,
    originOf(user) {
      if (user.child("table")) throw mistake(user.at("table"), "expected no table: the source is a file");
      return whole;
    },
  };
}
