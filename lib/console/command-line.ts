import type { GlobalFlags } from "../launch/flags.js";
import { shellWord, suggestion } from "../launch/target.js";
import type { FilledForm, FormField, FormValues, JobForm } from "./api.js";

/** The command that starts the same run as a form. */
export function commandLine(form: JobForm, filled: FilledForm, flags: GlobalFlags): string {
  const words = [...wordsOf(form.params, filled.params), ...wordsOf(form.options, filled.options)];
  return suggestion(["run", form.name, ...words].join(" "), flags);
}

function wordsOf(fields: readonly FormField[], values: FormValues): string[] {
  return fields.flatMap(({ name, flag, kind, many, default: usual }) => {
    const texts = [values[name] ?? []].flat();
    if (texts.length === 0) return [];
    if (kind === "boolean" && !many)
      return texts[0] === usual ? [] : texts[0] === "true" ? flag : `--no-${flag.slice(2)}`;
    // On its own, such a value would be taken for a flag.
    if (texts.some((text) => text.startsWith("-"))) return texts.map((text) => `${flag}=${shellWord(text)}`);
    return [flag, ...texts.map(shellWord)];
  });
}
