import type { JSX } from "preact";
import type { About } from "../api.js";
import { useResource } from "./server.js";
import { Card, CommandLine, Facts, Page } from "./ui/layout.js";
import { Loaded } from "./ui/states.js";

const WORDS = [
  ["Lake", "A folder or a bucket that holds tables, and the records of the runs that wrote them."],
  ["Stage", "Steps of a job that need no rows from one another. Between stages, rows are shuffled."],
  ["Task", "One worker's part of a stage. Task 2.15 is number 15 of stage 2, counted from 0."],
  ["Straggler", "A task that took over twice as long as its stage's median, and over half a second more."],
  ["Retried", "A task that met a transient fault, such as a crash, and was tried again."],
  ["Split", "A task that was too large for its worker, and was cut into further tasks."],
  ["Battery", "A parameter sweep: runs of one job over several entries and worker settings, timed and compared."],
] as const;

const TASKS = [
  ["Cancel", "Stops a run. It has then published nothing."],
  ["Resume", "Goes on with a failed or cancelled run, without repeating its finished tasks."],
  ["Run again", "Opens the form with the run's parameters, to send as they are or to change."],
  ["Input files", "Type a path or an s3:// URL, browse the console's folder, or upload into the lake."],
  ["Secrets", "Give a reference, env:NAME or aws:SECRET_ID, and never the secret itself."],
  ["Keyboard", "Tab reaches everything, Enter sends a form, Escape closes a dialog, and Ctrl+Enter runs a query."],
] as const;

export function HelpPage(): JSX.Element {
  return (
    <Page title="Help" lead="Shoal runs data jobs with no cluster: on this machine, or on Step Functions and Lambda.">
      <Card title="Getting started">
        <p>
          Choose a job under <a href="/new">New run</a>, fill in its form and watch it under <a href="/runs">Runs</a>.
          Its results are then under <a href="/tables">Tables</a> and <a href="/pictures">Pictures</a>. To have
          something to look at, this makes taxi trips and analyses them:
        </p>
        <CommandLine text="shoal demo" />
        <p>To offer your own jobs, start the console with their module:</p>
        <CommandLine text="shoal ui --jobs jobs.ts" />
      </Card>
      <div class="halves prose">
        <Card title="Doing things">
          <Facts of={TASKS} />
        </Card>
        <Card title="Words">
          <Facts of={WORDS} />
        </Card>
      </div>
    </Page>
  );
}

export function AboutPage(): JSX.Element {
  return (
    <Page title="About" lead="What this console is connected to, and what it is made of.">
      <Loaded from={useResource<About>("/about")}>
        {({ version, node, lake, stack, jobs, folder }) => (
          <div class="halves prose">
            <Card title="This console">
              <Facts
                of={[
                  ["Lake", <code>{lake}</code>],
                  ["Jobs run", stack ? `On the stack ${stack}` : "On this machine"],
                  ["Your jobs", jobs ? <code>{jobs}</code> : "None were given with --jobs"],
                  ["Folder", <code>{folder}</code>],
                ]}
              />
            </Card>
            <Card title="Software">
              <Facts
                of={[
                  ["Shoal", `${version}, under the MIT License, on Node ${node}`],
                  ["Built with", "DuckDB, Vega and Preact. The typeface is Inter, under the SIL Open Font License."],
                  ["Privacy", "The console listens on 127.0.0.1 only, and its pages load nothing from the internet."],
                ]}
              />
            </Card>
          </div>
        )}
      </Loaded>
    </Page>
  );
}
