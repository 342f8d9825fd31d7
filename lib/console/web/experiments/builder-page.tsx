import type { JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import type { BatteryForm, FormField, FormValues, JobForm } from "../../api.js";
import { plural } from "../format.js";
import { Fields } from "../forms/fields.js";
import { go } from "../location.js";
import { fetchOk, post, useAction, useResource } from "../server.js";
import { Card, Page } from "../ui/layout.js";
import { Loaded, Problem } from "../ui/states.js";
import { keepDraft, keptDraft } from "./draft.js";
import { Entries } from "./entries.js";

const setting = (name: string, many: boolean, usual: string, help: string): FormField => ({
  name,
  flag: `--${name}`,
  kind: "number",
  many,
  required: false,
  help,
  default: usual,
});

const SETTINGS = [
  setting("workers", true, "auto", "Tasks at once. Each entry runs with each of these"),
  setting("partitions", true, "auto", "Of every shuffle. Each entry runs with each of these"),
  setting("repeats", false, "1", "How many times each is run, for the spread of its time"),
];

export function BuilderPage(): JSX.Element {
  return (
    <Page
      title="New battery"
      up={["/experiments", "Experiments"]}
      lead="Every entry runs with every worker setting. One that fails stops no other."
    >
      <Loaded from={useResource<JobForm[]>("/jobs")}>{(jobs) => <Builder jobs={jobs} />}</Loaded>
    </Page>
  );
}

function Builder({ jobs }: { jobs: readonly JobForm[] }): JSX.Element {
  const [form, setForm] = useState((): BatteryForm => {
    const kept = keptDraft();
    if (kept && jobs.some(({ name }) => name === kept.job)) return kept;
    return { name: "", job: (jobs.find((job) => job.experiment) ?? jobs[0])?.name ?? "", entries: [], settings: {} };
  });
  // Saved before the change is painted, so that a reload cannot lose it.
  useLayoutEffect(() => keepDraft(form), [form]);
  const change = (part: Partial<BatteryForm>): void => setForm((last) => ({ ...last, ...part }));
  const job = jobs.find(({ name }) => name === form.job);
  const { busy, error, perform } = useAction();
  const [warnings, setWarnings] = useState("");

  const run = async (): Promise<void> => go(`/experiments/${await post<string>("/batteries", form)}`);
  const download = async (): Promise<void> => {
    const response = await fetchOk("/batteries/zip", { method: "POST", body: JSON.stringify(form) });
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: `${form.name.trim() || form.job}.zip` }).click();
    URL.revokeObjectURL(href);
    setWarnings(decodeURIComponent(response.headers.get("Shoal-Warnings") ?? ""));
  };
  return (
    <>
      <Card title="Battery">
        <div class="fields">
          <label class="field">
            <strong>Name</strong>
            <input
              placeholder={form.job}
              value={form.name}
              onInput={({ currentTarget }) => change({ name: currentTarget.value })}
            />
          </label>
          <label class="field">
            <strong>Job</strong>
            <select
              value={form.job}
              disabled={form.entries.length > 0}
              onChange={({ currentTarget }) => change({ job: currentTarget.value })}
            >
              {jobs.map(({ name }) => (
                <option key={name}>{name}</option>
              ))}
            </select>
          </label>
        </div>
        <p class="muted">
          {job?.description && `${job.description}.`}
          {form.entries.length > 0 && " To choose another job, remove the entries."}
        </p>
      </Card>
      {job && <Entries job={job} entries={form.entries} onChange={(entries) => change({ entries })} />}
      <Card title="Worker settings">
        <Fields
          fields={SETTINGS}
          values={form.settings}
          errors={{}}
          update={(edit) => change({ settings: edit(form.settings) })}
        />
      </Card>
      <Problem message={error} />
      {warnings && (
        <p class="warning" role="status">
          {warnings}
        </p>
      )}
      <div class="row">
        <button type="button" class="primary" aria-disabled={busy} onClick={() => perform(run)}>
          Run battery
        </button>
        <button type="button" aria-disabled={busy} onClick={() => perform(download)}>
          Download zip
        </button>
        <span class="muted" role="status">
          {busy ? "Working…" : plural(form.entries.length * runsEach(form.settings), "run")}
        </span>
      </div>
    </>
  );
}

function runsEach({ workers = [], partitions = [], repeats }: FormValues): number {
  const ways = (texts: string | readonly string[]): number => [texts].flat().filter(Boolean).length || 1;
  return ways(workers) * ways(partitions) * (Number(repeats) || 1);
}
