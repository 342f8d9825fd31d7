import type { JSX } from "preact";
import type { BatteryLine } from "../../api.js";
import { formatTime } from "../format.js";
import { useResource } from "../server.js";
import { Grid, type GridColumn } from "../ui/grid.js";
import { Card, Page, Status } from "../ui/layout.js";
import { Empty, Loaded } from "../ui/states.js";

const COLUMNS: readonly GridColumn<BatteryLine>[] = [
  { title: "Battery", cell: ({ batteryId, name }) => <a href={`/experiments/${batteryId}`}>{name}</a> },
  { title: "Status", cell: ({ status }) => <Status of={status} /> },
  { title: "Job", is: "minor", cell: ({ job }) => job },
  { title: "Started", cell: ({ startedAt }) => formatTime(startedAt) },
  { title: "Runs", is: "number", cell: ({ done, total }) => `${done} / ${total}` },
];

export function BatteriesPage(): JSX.Element {
  const batteries = useResource<BatteryLine[]>("/batteries", {
    refresh: (lines) => lines.some(({ status }) => status === "running") && 2000,
  });
  return (
    <Page
      title="Experiments"
      lead="A battery runs one job in several ways, and compares the results."
      actions={
        <a class="button" href="/experiments/new">
          New battery
        </a>
      }
    >
      <Loaded from={batteries}>
        {(lines) =>
          lines.length === 0 ? (
            <Empty title="No batteries yet" action={["/experiments/new", "Put one together"]}>
              Choose data sets, methods and worker settings. Then run them here, or download them as a zip to run
              elsewhere.
            </Empty>
          ) : (
            <Card>
              <Grid label="Batteries" rows={lines} columns={COLUMNS} />
            </Card>
          )
        }
      </Loaded>
    </Page>
  );
}
