import { parseSize } from "../base/sizes.js";
import { type Definition, OPTIONS, type Params } from "./definition.js";

/** One point of the parameter sweep. Where a number is absent, the run chooses it. */
export interface Combination {
  /** The parameters in which it differs from others, as text. Empty if none vary. */
  readonly setting: string;
  readonly params: Params;
  readonly workers?: number;
  readonly partitions?: number;
  readonly splitSize?: number;
}

export function countRuns({ vary = {}, cases, workers, partitions, splitSize, repeats = 1 }: Definition): number {
  return [...Object.values(vary), cases, workers, partitions, splitSize].reduce(
    (product, values) => product * (values?.length ?? 1),
    repeats,
  );
}

/** The workers vary fastest, so that the rows which a speed-up compares are adjacent. */
export function combinationsOf(definition: Definition): Combination[] {
  const axis = (name: string, values: readonly unknown[] = [undefined]): Params[] =>
    values.map((value) => (value === undefined ? {} : { [name]: value }));
  const axes = [
    ...Object.entries(definition.vary ?? {}).map(([name, values]) => axis(name, values)),
    definition.cases ?? [{}],
    ...OPTIONS.map((name) => axis(name, definition[name])),
  ];
  const count = (value: unknown): number | undefined => (typeof value === "number" ? value : undefined);
  return product(axes).map(({ splitSize, partitions, workers, ...varied }) => ({
    setting: settingOf(varied),
    params: { ...definition.params, ...varied },
    workers: count(workers),
    partitions: count(partitions),
    splitSize: parseSize(String(splitSize)),
  }));
}

function product(axes: readonly (readonly Params[])[]): Params[] {
  return axes.reduce<Params[]>((all, axis) => all.flatMap((some) => axis.map((one) => ({ ...some, ...one }))), [{}]);
}

function settingOf(varied: Params): string {
  const shown = (value: unknown): string => (typeof value === "string" ? value : JSON.stringify(value));
  return Object.entries(varied)
    .map(([name, value]) => `${name}=${[value].flat().map(shown).join(",")}`)
    .join(" ");
}
