import type { JSX } from "preact";
import { useId } from "preact/hooks";
import type { FormCheck, FormField, FormValues } from "../../api.js";
import { capitalized } from "../format.js";
import { applicable } from "./checked-form.js";
import { FileButtons } from "./file-buttons.js";

interface FieldsProps {
  fields: readonly FormField[];
  values: FormValues;
  errors: FormCheck["errors"];
  update(change: (values: FormValues) => FormValues): void;
}

export function Fields({ fields, values, errors, update }: FieldsProps): JSX.Element {
  // A field comes just after the one that it depends on.
  const placeOf = ({ name, appliesTo }: FormField): number =>
    fields.findIndex((other) => (appliesTo ? other.name in appliesTo : other.name === name)) + (appliesTo ? 0.5 : 0);
  const textsIn = (all: FormValues, name: string): string[] => [all[name] ?? []].flat();
  return (
    <div class="fields">
      {applicable(fields, values)
        .sort((a, b) => placeOf(a) - placeOf(b))
        .map((field) => (
          <Field
            key={field.name}
            field={field}
            texts={textsIn(values, field.name)}
            error={errors[field.flag]}
            update={(change) => update((all) => ({ ...all, [field.name]: change(textsIn(all, field.name)) }))}
          />
        ))}
    </div>
  );
}

interface FieldProps {
  field: FormField;
  texts: readonly string[];
  error?: string;
  /** Takes a function, because the texts may have changed by the time an upload ends. */
  update(change: (texts: readonly string[]) => readonly string[]): void;
}

function Field(props: FieldProps): JSX.Element {
  const { field, error, update } = props;
  const id = useId();
  const add = (paths: readonly string[]): void =>
    update((texts) => (field.many ? [...new Set([...texts.filter(Boolean), ...paths])] : paths.slice(0, 1)));
  return (
    <div class={`field ${field.kind} ${error ? "invalid" : ""}`}>
      <div class="spread">
        <label id={`${id}-label`} for={id}>
          {labelOf(field)}
        </label>
        {field.required && <small class="muted">required</small>}
      </div>
      <Control {...props} id={id} />
      {field.kind === "path" && <FileButtons many={field.many} onChosen={add} />}
      <div id={`${id}-notes`} aria-live="polite">
        {error && <p class="error">{error}</p>}
        <p class="muted">{field.help}</p>
      </div>
    </div>
  );
}

export function labelOf({ flag }: FormField): string {
  return capitalized(flag.slice(2).replaceAll("-", " "));
}

function Control({ field, texts, error, update, id }: FieldProps & { id: string }): JSX.Element {
  const { kind, many, required, default: usual } = field;
  const choices = kind === "boolean" ? ["true", "false"] : field.choices;
  const described = { "aria-describedby": `${id}-notes`, "aria-invalid": error !== undefined };
  const editing = (at: number): object => ({
    ...described,
    ...(at === 0 ? { id, "aria-required": required } : { "aria-label": `${labelOf(field)} ${at + 1}` }),
    value: texts[at] ?? "",
    onInput: ({ target }: Event) => update((last) => last.toSpliced(at, 1, (target as HTMLInputElement).value)),
  });

  if (choices && many) {
    const toggle = (choice: string): void =>
      update((last) => choices.filter((other) => last.includes(other) !== (other === choice)));
    return (
      <fieldset class="choices" aria-labelledby={`${id}-label`} aria-describedby={`${id}-notes`}>
        {choices.map((choice) => (
          <label key={choice}>
            <input type="checkbox" checked={texts.includes(choice)} onChange={() => toggle(choice)} />
            {choice}
          </label>
        ))}
      </fieldset>
    );
  }
  if (choices) {
    const shown = (choice: string): string => (kind !== "boolean" ? choice : choice === "true" ? "yes" : "no");
    return (
      <select {...editing(0)}>
        <option value="">{usual === undefined ? "–" : `${shown(usual)} (default)`}</option>
        {choices.map((choice) => (
          <option key={choice} value={choice}>
            {shown(choice)}
          </option>
        ))}
      </select>
    );
  }
  // A list always ends in an empty box, for its next item.
  const boxes = many ? texts.findLastIndex(Boolean) + 2 : 1;
  return (
    <>
      {Array.from({ length: boxes }, (_, at) => (
        <input
          type="text"
          autocomplete="off"
          spellcheck={false}
          placeholder={at === 0 ? usual : "Another"}
          {...editing(at)}
        />
      ))}
    </>
  );
}
