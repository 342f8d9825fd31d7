import { MAX_COLUMNS } from "../limits.js";

// DuckDB parses a number with a fraction as a double, and prints that: 1.10 comes back as 1.1, and a long one rounded.

/** A number that may not come back as it was written, or something like one within a string. */
const DOUBTFUL = /[:,[](-?(?:\d+\.\d+0|[\d.]{17,}|[\d.]+[eE][+-]?\d+|0\.0{5}\d+)|-0)(?=[ ,\]}])/g;
const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"?|[{}[\],:]/gs;

function hasDoubtfulNumber(json: string): boolean {
  DOUBTFUL.lastIndex = 0;
  for (let found = DOUBTFUL.exec(json); found; found = DOUBTFUL.exec(json)) {
    const number = found[1] as string;
    // Most long numbers are doubles as programs print them.
    if (number.includes("e") || String(Number(number)) !== number) return true;
  }
  return false;
}

/**
 * An object with the keys of this one. Where a value holds a number that parsing would change, it has the text of
 * that value, and otherwise null. Nothing if no value does. `json` has no space but after a number or a word.
 */
export function valuesAsWritten(json: string): string | undefined {
  if (!json.startsWith("{") || !hasDoubtfulNumber(json)) return undefined;
  const members: string[] = [];
  let [depth, keyStart, colon] = [0, 1, -1];
  for (const { 0: token, index } of json.matchAll(TOKENS)) {
    if (depth === 1 && token === ":") colon = index;
    // DuckDB allows a comma after the last member.
    if (depth === 1 && colon >= 0 && (token === "," || token === "}")) {
      const isKept = json[colon + 1] !== '"' && hasDoubtfulNumber(json.slice(colon, index + 1));
      const value = isKept ? JSON.stringify(withoutSpaces(json.slice(colon + 1, index))) : "null";
      members.push(`${json.slice(keyStart, colon)}:${value}`);
      keyStart = index + 1;
      // The record will be refused.
      if (members.length > MAX_COLUMNS) return undefined;
      colon = -1;
    }
    if (token === "{" || token === "[") depth++;
    if (token === "}" || token === "]") depth--;
  }
  return `{${members.join(",")}}`;
}

function withoutSpaces(json: string): string {
  return json.replace(/("[^"\\]*(?:\\.[^"\\]*)*"?)| /gs, "$1");
}
