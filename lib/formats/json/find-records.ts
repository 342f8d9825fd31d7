import { decodeKey } from "./wrapper.js";

/** A member of the first object of a file, as far as the head shows it. */
interface Member {
  readonly key: string;
  readonly start: number;
  end: number;
  holds?: "objects" | "nothing";
  readonly members: Member[];
}

export interface Wrapping {
  /** Where the records plainly are. */
  readonly path?: readonly string[];
  /** Where they may be: an array of objects that is most of a lone object. */
  readonly likely?: string;
}

const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"?|[{}[\],:]/gs;
const USUAL_NAME = /^(records|data|results?|items|value|rows|events|entries|features|hits|docs|response|d)$/i;
/** What an API says of a page of records. */
const ABOUT_THE_PAGE =
  /^[_@$]|^(ok|success|status|code|message|errors?|warnings|type|kind|object|took|timed_?out|start|offset|limit|size|max_?score|num_?found|has_?more|per_?page|schema)$|count$|total|^next|^prev|pag(e|in)|token|cursor|meta|links?$|version$|header$/i;

const isAboutThePage = (key: string): boolean => ABOUT_THE_PAGE.test(key);

/** `data.items`, also written `$.data.items[*]`. For `.` there is none: the records are at the top. */
export function parsePath(text: string): string[] | undefined {
  const keys = text.replace(/^\$|\[\*?\]/g, "").match(/"[^"]*"|[^.]+/g);
  return keys?.map((key) => key.replace(/^"(.*)"$/s, "$1"));
}

export function findRecords(head: Buffer): Wrapping {
  if (!/^\s*\{/.test(head.toString("latin1", 0, 1024))) return {};
  const text = head.toString();
  const top = outline(text);
  const path = plainPath(top);
  const isLone = !/\S/.test(text.slice(top.end));
  // Of many objects, each is taken to be a record, unless they are as AWS writes its logs.
  if (path && (isLone || String(path) === "Records")) return { path };
  const bulk = ({ members }: Member): string[] => {
    const most = members.find(({ start, end }) => (end - start) * 2 > top.end);
    const below = most && (most.holds === "objects" ? [] : bulk(most));
    return most && (most.holds === "objects" || below?.length) ? [most.key, ...(below ?? [])] : [];
  };
  return { likely: ((isLone ? bulk(top) : path) ?? []).join(".") || undefined };
}

function plainPath({ members }: Member): string[] | undefined {
  const pathIn = (member: Member): string[] | undefined => {
    const isUsual = USUAL_NAME.test(member.key);
    if (!isUsual && members.length > 1) return undefined;
    const below = member.holds ? [] : plainPath(member);
    const isBeside = members.every((other) => other === member || isAboutThePage(other.key));
    return below && isBeside && (isUsual || member.holds !== "nothing") ? [member.key, ...below] : undefined;
  };
  return members.map(pathIn).find(Boolean);
}

function outline(text: string): Member {
  const member = (key: string, start: number): Member => ({ key, start, end: text.length, members: [] });
  const top = member("", 0);
  const open: (Member | undefined)[] = [];
  let current: Member | undefined = top;
  let previous = "";
  for (const { 0: token, index } of text.matchAll(TOKENS)) {
    const parent = open.at(-1);
    if (token === ":" && parent && open.length < 5) {
      current = member(decodeKey(previous.slice(1, -1)), index);
      parent.members.push(current);
    } else if (token === "{" || token === "[") {
      const first = token === "[" ? /\S/.exec(text.slice(index + 1, index + 1024))?.[0] : undefined;
      if (current && first) current.holds = first === "{" ? "objects" : first === "]" ? "nothing" : undefined;
      open.push(token === "{" ? current : undefined);
      current = undefined;
    } else if (",]}".includes(token)) {
      const last = parent?.members.at(-1);
      if (last) last.end = index;
      current = undefined;
      if (token !== ",") open.pop();
      if (open.length === 0) return { ...top, end: index + 1 };
    }
    previous = token;
  }
  return top;
}
