import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import type { FormValues, JobForm } from "../../api.js";
import { useCheckedForm } from "../forms/checked-form.js";
import { Fields, labelOf } from "../forms/fields.js";
import { Dialog } from "../ui/dialog.js";
import { Grid } from "../ui/grid.js";
import { Card } from "../ui/layout.js";
import { Empty, Problem } from "../ui/states.js";

interface EntriesProps {
  job: JobForm;
  entries: readonly FormValues[];
  onChange(entries: readonly FormValues[]): void;
}

export function Entries({ job, entries, onChange }: EntriesProps): JSX.Element {
  const [editing, setEditing] = useState<number>();
  const adder = useRef<HTMLButtonElement>(null);
  const remove = (at: number): void => {
    onChange(entries.toSpliced(at, 1));
    adder.current?.focus();
  };
  const columns = job.params
    .filter(({ name }) => entries.some((entry) => name in entry))
    .map((field) => ({
      title: labelOf(field),
      is: field.kind === "path" ? "text" : undefined,
      cell: (at: number) => [entries[at]?.[field.name] ?? "–"].flat().join(", "),
    }));
  const buttons = (at: number): JSX.Element => (
    <span class="row-buttons">
      <button type="button" class="small" aria-label={`Edit entry ${at + 1}`} onClick={() => setEditing(at)}>
        Edit
      </button>
      <button type="button" class="small" aria-label={`Remove entry ${at + 1}`} onClick={() => remove(at)}>
        Remove
      </button>
    </span>
  );
  return (
    <>
      <Card
        title="Entries"
        aside={
          <button ref={adder} type="button" onClick={() => setEditing(entries.length)}>
            Add entry
          </button>
        }
      >
        {entries.length === 0 ? (
          <Empty title="No entries yet">
            An entry is one way to run the job, such as a data set with a method and its options.
          </Empty>
        ) : (
          <Grid
            label="Entries"
            rows={[...entries.keys()]}
            columns={[
              { title: "No.", cell: (at) => at + 1 },
              ...columns,
              { title: "Change", is: "number", cell: buttons },
            ]}
          />
        )}
      </Card>
      {editing !== undefined && (
        <Dialog title={`Entry ${editing + 1}`} onClose={() => setEditing(undefined)}>
          {/* A new entry begins as the last one, from which it usually differs in little. */}
          <EntryForm
            job={job}
            first={entries[editing] ?? entries.at(-1) ?? {}}
            onSave={(entry) => {
              onChange(entries.toSpliced(editing, 1, entry));
              setEditing(undefined);
            }}
          />
        </Dialog>
      )}
    </>
  );
}

function EntryForm({
  job,
  first,
  onSave,
}: {
  job: JobForm;
  first: FormValues;
  onSave(entry: FormValues): void;
}): JSX.Element {
  const [values, setValues] = useState(first);
  const { errors, error, submit } = useCheckedForm(job, values, {}, ({ params }) => onSave(params));
  return (
    <form class="stack" onSubmit={submit}>
      <Fields fields={job.params} values={values} errors={errors} update={setValues} />
      <div class="dialog-foot">
        <Problem message={errors[""] ?? error} />
        <button type="submit" class="primary">
          Save entry
        </button>
      </div>
    </form>
  );
}
