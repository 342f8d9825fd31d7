import { useEffect, useState } from "preact/hooks";
import type { FilledForm, FormCheck, FormField, FormValues, JobForm } from "../../api.js";
import { type Action, post, useAction, useResource } from "../server.js";

export interface CheckedForm extends Omit<Action, "perform"> {
  /** Without the fields that are empty, or do not apply. */
  readonly filled: FilledForm;
  /** By flag. An empty field counts as an error only once the form has been submitted. */
  readonly errors: FormCheck["errors"];
  /** The command line for the form as it stands, if it has no errors. */
  readonly command?: string;
  submit(event: Event): void;
}

/** Has the server check a form as it is filled in, and hands it to `accept` when it is sent without errors. */
export function useCheckedForm(
  job: JobForm,
  params: FormValues,
  options: FormValues,
  accept: (filled: FilledForm) => unknown,
): CheckedForm {
  const filled = { job: job.name, params: given(job.params, params), options: given(job.options, options) };
  const check = useResource<FormCheck>("/check", { body: filled, delay: 200 });
  const [wasSent, setWasSent] = useState(false);
  const [refused, setRefused] = useState<HTMLFormElement>();
  useEffect(() => {
    if (!refused || check.loading) return;
    const first = refused.querySelector<HTMLElement>(".invalid :is(input, select)");
    first?.closest("details")?.toggleAttribute("open", true);
    first?.focus();
    setRefused(undefined);
  }, [refused, check.loading]);
  const { perform, busy, error } = useAction();
  const isFilled = (flag: string): boolean =>
    [...job.params, ...job.options].some(
      (field) => field.flag === flag && field.name in { ...filled.params, ...filled.options },
    );
  const errors = Object.entries(check.data?.errors ?? {}).filter(([flag]) => wasSent || isFilled(flag));

  const submit = (event: Event): void => {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    perform(async () => {
      if ((await post<FormCheck>("/check", filled)).command) return accept(filled);
      setWasSent(true);
      setRefused(form);
    });
  };
  const command = check.loading ? undefined : check.data?.command;
  return { filled, errors: Object.fromEntries(errors), command, busy, error: error ?? check.error, submit };
}

/** The fields that matter, given what the others hold. */
export function applicable(fields: readonly FormField[], values: FormValues): FormField[] {
  const holds = ([name, wanted]: [string, string]): boolean => {
    const chosen = [values[name] ?? []].flat().filter(Boolean);
    const usual = fields.find((field) => field.name === name)?.default?.split(", ");
    return (chosen.length > 0 ? chosen : (usual ?? [])).includes(wanted);
  };
  return fields.filter(({ appliesTo = {} }) => Object.entries(appliesTo).every(holds));
}

function given(fields: readonly FormField[], values: FormValues): FormValues {
  return Object.fromEntries(
    applicable(fields, values).flatMap(({ name, many }) => {
      const texts = [values[name] ?? []].flat().filter(Boolean);
      return texts[0] === undefined ? [] : [[name, many ? texts : texts[0]]];
    }),
  );
}
