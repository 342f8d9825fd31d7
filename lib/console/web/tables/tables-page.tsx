import type { JSX } from "preact";
import type { TableLine } from "../../api.js";
import { formatCount, formatSize, formatTime } from "../format.js";
import { useResource } from "../server.js";
import { Grid, type GridColumn } from "../ui/grid.js";
import { Card, Page } from "../ui/layout.js";
import { Empty, Loaded } from "../ui/states.js";

const COLUMNS: readonly GridColumn<TableLine>[] = [
  { title: "Table", cell: ({ name }) => <a href={`/tables/${name}`}>{name}</a> },
  { title: "Rows", is: "number", cell: ({ rows }) => formatCount(rows) },
  { title: "Size", is: "number", cell: ({ bytes }) => formatSize(bytes) },
  { title: "Files", is: "number minor", cell: ({ files }) => formatCount(files) },
  { title: "Partitioned by", is: "minor", cell: ({ partitionBy }) => partitionBy.join(", ") || "–" },
  { title: "Written by", cell: ({ writtenBy }) => <a href={`/runs/${writtenBy.runId}`}>{writtenBy.job}</a> },
  { title: "Written", is: "minor", cell: ({ writtenBy }) => formatTime(writtenBy.at) },
];

export function TablesPage(): JSX.Element {
  return (
    <Page title="Tables" lead="What runs have published, as Parquet.">
      <Loaded from={useResource<TableLine[]>("/tables")}>
        {(tables) =>
          tables.length === 0 ? (
            <Empty title="No tables yet" action={["/new", "Start a run"]}>
              A run that succeeds leaves its results here.
            </Empty>
          ) : (
            <Card>
              <Grid label="Tables" rows={tables} columns={COLUMNS} />
            </Card>
          )
        }
      </Loaded>
    </Page>
  );
}
