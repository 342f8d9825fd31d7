import { Readable } from "node:stream";
import { text as textOf } from "node:stream/consumers";
import { assertDefined } from "../base/collections.js";
import { JobError, within } from "../base/errors.js";
import { formatSize, MB } from "../base/sizes.js";
import { readHead } from "../formats/containers/chunks.js";
import { detectEncoding, toUtf8 } from "../formats/records/encoding.js";
import { findInputs } from "../storage/inputs.js";
import type { Stores } from "../storage/stores.js";
import { type DocumentNode, Places } from "./node.js";

const MAX_BYTES = 1 * MB;

/** Reads a small file of XML, YAML or JSON. `nameOf` gives what users call an address. */
export async function readDocument(
  stores: Stores,
  path: string,
  nameOf = (address: string): string => address,
): Promise<DocumentNode> {
  const [first, second] = await findInputs(stores, path);
  if (second) throw new JobError(`${path} should be one file`);
  const { file, address } = assertDefined(first);
  const name = nameOf(address);
  const text = await within(name, async () => {
    if (file.bytes > MAX_BYTES) throw new JobError(`it is over the limit of ${formatSize(MAX_BYTES)}`);
    const bytes = await readHead(stores, file, MAX_BYTES);
    const declared = /^<\?xml[^>]*encoding=["'](?!utf)([\w-]+)/i.exec(bytes.toString("latin1", 0, 200))?.[1];
    const encoding = detectEncoding(bytes, { encoding: declared });
    return textOf(toUtf8(Readable.from([bytes.subarray(encoding.mark)]), encoding));
  });
  const places = new Places(name, text);
  if (text.trimStart().startsWith("<")) return (await import("./xml.js")).parseXml(text, places);
  return (await import("./yaml.js")).parseYaml(text, places);
}

/** The text that a node's `reference` stands for. */
export async function valueAt(stores: Stores, path: string, reference: string): Promise<string> {
  const nodes = [await readDocument(stores, path)];
  for (const node of nodes) {
    if (node.reference === reference && node.text !== undefined) return node.text;
    for (const child of node.children) nodes.push(child);
  }
  throw new JobError(`${path} changed while the run was reading it. Run the job again`);
}
