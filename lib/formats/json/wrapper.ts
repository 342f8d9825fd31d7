import { excerpt } from "../../base/words.js";
import { MAX_JSON_DEPTH } from "../limits.js";
import { UnreadableText } from "../records/text-format.js";

const LONGEST_KEY = 1024;
/** The level of a value that is not on the way to the records. */
const ASIDE = -1;

interface Container {
  readonly closer: "]" | "}";
  /** How many keys of the path lead to it. */
  readonly level: number;
}

type Expected = "a value" | "a key" | "a colon" | "a comma";

/** Follows the JSON around the records, a byte at a time, and keeps none of it. An array on the way is looked through. */
export class Wrapper {
  private readonly open: Container[] = [];
  private expected: Expected = "a value";
  /** Of the value that comes next. */
  private level = 0;
  private within?: "string" | "escape" | "word";
  private key?: number[];
  private isMissing = false;
  private isFound = false;

  constructor(
    private readonly path: readonly string[],
    /** Is told of each member beside the path. */
    private readonly onOther: (key: string) => void,
  ) {}

  get isClosed(): boolean {
    return this.open.length === 0 && this.within === undefined;
  }

  /** True if a record starts at this byte. The caller then reads the record, and goes on after it. */
  take(byte: number): boolean {
    const character = String.fromCharCode(byte);
    if (this.within === "word" && /[\w.+-]/.test(character)) return false;
    if (this.within === "word") this.within = undefined;
    if (this.within) this.takeInString(byte, character);
    else if (byte <= 0x20) return false;
    else if (character === this.open.at(-1)?.closer && this.mayClose()) this.close();
    else if (this.expected === "a value") return this.startValue(character);
    else if (this.expected === "a key" && character === '"') [this.within, this.key] = ["string", []];
    else if (this.expected === "a colon" && character === ":") this.expected = "a value";
    else if (this.expected === "a comma" && character === ",") this.startMember();
    else throw this.unexpected(character);
    return false;
  }

  private mayClose(): boolean {
    return this.expected === "a comma" || this.expected === (this.open.at(-1)?.closer === "}" ? "a key" : "a value");
  }

  private takeInString(byte: number, character: string): void {
    if (this.within === "escape" || character !== '"') {
      this.within = this.within === "string" && character === "\\" ? "escape" : "string";
      if (this.key && this.key.length < LONGEST_KEY) this.key.push(byte);
      return;
    }
    this.within = undefined;
    if (!this.key) return;
    const key = decodeKey(Buffer.from(this.key).toString());
    const level = this.open.at(-1)?.level ?? ASIDE;
    this.level = level !== ASIDE && key === this.path[level] ? level + 1 : ASIDE;
    if (level !== ASIDE && this.level === ASIDE) this.onOther(key);
    [this.key, this.expected] = [undefined, "a colon"];
  }

  private startValue(character: string): boolean {
    const { level, path, open } = this;
    const isElement = level === path.length && open.at(-1)?.level === level;
    if (!/[[{"\w-]/.test(character) || (open.length === 0 && !"[{".includes(character)))
      throw this.unexpected(character);
    this.expected = "a comma";
    this.isFound ||= level === path.length;
    if (isElement || (level === path.length && character === "{")) return true;
    if (level === path.length && !"[n".includes(character))
      throw new UnreadableText(`${excerpt(path.join("."))} is neither an array nor an object`);
    if (character === "[" || character === "{") {
      if (open.push({ closer: character === "[" ? "]" : "}", level }) > MAX_JSON_DEPTH)
        throw new UnreadableText(`it is nested deeper than the limit of ${MAX_JSON_DEPTH}`);
      this.isMissing ||= character === "{";
      this.startMember();
    } else this.within = character === '"' ? "string" : "word";
    return false;
  }

  private startMember(): void {
    const { closer, level = ASIDE } = this.open.at(-1) ?? {};
    [this.expected, this.level] = [closer === "}" ? "a key" : "a value", level];
  }

  private close(): void {
    this.open.pop();
    this.expected = "a comma";
    if (this.open.length > 0) return;
    if (this.isMissing && !this.isFound)
      throw new UnreadableText(
        `it has no ${excerpt(this.path.join("."))}. Give the path of its records with --records, or --records . for whole objects`,
      );
    [this.expected, this.level, this.isMissing, this.isFound] = ["a value", 0, false, false];
  }

  private unexpected(character: string): UnreadableText {
    return new UnreadableText(`this is not JSON: ${this.expected} was expected at ${excerpt(character)}`);
  }
}

/** From what stands between its quotes. */
export function decodeKey(written: string): string {
  try {
    return JSON.parse(`"${written}"`);
  } catch {
    return written;
  }
}
