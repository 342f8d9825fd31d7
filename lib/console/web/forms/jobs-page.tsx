import type { JSX } from "preact";
import type { JobForm } from "../../api.js";
import { useResource } from "../server.js";
import { Page } from "../ui/layout.js";
import { Loaded } from "../ui/states.js";

export function JobsPage(): JSX.Element {
  return (
    <Page title="New run" lead="Choose a job. Your own are listed too, if the console was started with --jobs.">
      <Loaded from={useResource<JobForm[]>("/jobs")}>
        {(jobs) => (
          <div class="tiles">
            {jobs.map(({ name, description }) => (
              <a key={name} class="card" href={`/new/${name}`}>
                <strong>{name}</strong>
                <span class="muted">{description}</span>
              </a>
            ))}
          </div>
        )}
      </Loaded>
    </Page>
  );
}
