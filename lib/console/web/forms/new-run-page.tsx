import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { FilledForm, JobForm } from "../../api.js";
import { go, useLocation } from "../location.js";
import { post, useResource } from "../server.js";
import { Card, CommandLine, Page } from "../ui/layout.js";
import { Empty, Loaded, Problem } from "../ui/states.js";
import { useCheckedForm } from "./checked-form.js";
import { Estimate } from "./estimate.js";
import { Fields } from "./fields.js";

export function NewRunPage({ job: name }: { job: string }): JSX.Element {
  const from = useLocation().searchParams.get("from");
  const jobs = useResource<JobForm[]>("/jobs");
  const earlier = useResource<FilledForm>(from ? `/runs/${encodeURIComponent(from)}/form` : undefined);
  const job = jobs.data?.find((candidate) => candidate.name === name);
  return (
    <Page title={name} up={["/new", "New run"]} lead={job?.description}>
      <Loaded from={jobs}>
        {() => {
          if (job)
            return from ? (
              <Loaded from={earlier}>{(first) => <RunForm job={job} first={first} />}</Loaded>
            ) : (
              <RunForm job={job} />
            );
          return (
            <Empty title="There is no such job" action={["/new", "See the jobs"]}>
              If it is one of your own, start the console with <code>--jobs FILE</code>.
            </Empty>
          );
        }}
      </Loaded>
    </Page>
  );
}

function RunForm({ job, first }: { job: JobForm; first?: FilledForm }): JSX.Element {
  const [params, setParams] = useState(first?.params ?? {});
  const [options, setOptions] = useState(first?.options ?? {});
  // Planning reads the input, so it waits until a path is whole.
  const [isTyping, setIsTyping] = useState(false);
  const { filled, errors, command, busy, error, submit } = useCheckedForm(job, params, options, async (form) =>
    go(`/runs/${await post<string>("/runs", form)}`),
  );
  const [hasOptions] = useState(Object.keys(options).length > 0);
  return (
    <form
      class="with-aside"
      onSubmit={submit}
      onInput={({ target }) => setIsTyping((target as Element).matches(".path > [type=text]"))}
      onFocusOut={() => setIsTyping(false)}
    >
      <div class="stack">
        <Card title="Parameters">
          {job.params.length === 0 && <p class="muted">This job has none.</p>}
          <Fields fields={job.params} values={params} errors={errors} update={setParams} />
        </Card>
        <details class="card" open={hasOptions}>
          <summary>
            Run options
            {job.options.some(({ flag }) => errors[flag]) && <span class="error"> · one needs correcting</span>}
          </summary>
          <Fields fields={job.options} values={options} errors={errors} update={setOptions} />
        </details>
      </div>
      <div class="stack aside">
        <Card title="Estimate">
          <Estimate form={command && !isTyping ? filled : undefined} />
        </Card>
        <Card title="Command line">
          {command ? <CommandLine text={command} /> : <p class="muted">Shown once the form is complete.</p>}
        </Card>
        <Problem message={errors[""] ?? error} />
        <button type="submit" class="primary" aria-disabled={busy}>
          {busy ? "Starting…" : "Start run"}
        </button>
      </div>
    </form>
  );
}
