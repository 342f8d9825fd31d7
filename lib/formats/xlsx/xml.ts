import { SaxesParser } from "saxes";
import type { Chunks } from "../containers/chunks.js";

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Names come without their prefixes, which writers choose freely. */
export interface XmlListener {
  open(name: string, attributes: Attributes): void;
  close?(name: string): void;
  text?(text: string): void;
}

const local = (name: string): string => name.slice(name.indexOf(":") + 1);

/** Yields after each chunk, so that the caller can pass on what the listener has made of it. */
export async function* parseXml(chunks: Chunks, listener: XmlListener): AsyncIterable<void> {
  const parser = new SaxesParser({ position: false, xmlns: false });
  const decoder = new TextDecoder("utf-8", { fatal: true });
  parser.on("opentag", ({ name, attributes }) => listener.open(local(name), attributes));
  parser.on("closetag", ({ name }) => listener.close?.(local(name)));
  for (const event of ["text", "cdata"] as const) parser.on(event, (text) => listener.text?.(text));
  for await (const chunk of chunks) {
    parser.write(decoder.decode(chunk, { stream: true }));
    yield;
  }
  parser.close();
}

export async function readXml(chunks: Chunks | undefined, listener: XmlListener): Promise<void> {
  if (chunks) for await (const _ of parseXml(chunks, listener));
}

/** Excel writes what XML cannot hold as `_x000D_`. */
export function unescaped(text: string): string {
  return text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}
