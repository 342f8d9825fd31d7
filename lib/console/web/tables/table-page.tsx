import type { JSX } from "preact";
import type { PageOfRows, PartitionLine, TableDetail } from "../../api.js";
import { capitalized, formatCount, formatSize, formatTime } from "../format.js";
import { here, useLocation, withQuery } from "../location.js";
import { useResource } from "../server.js";
import { Grid, RowsGrid, Value } from "../ui/grid.js";
import { Card, Facts, Page, Tabs } from "../ui/layout.js";
import { Empty, Loaded } from "../ui/states.js";
import { Picture } from "./picture.js";

const PAGE_ROWS = 50;

const TABS = new Map([
  ["preview", Preview],
  ["picture", Picture],
  ["schema", Schema],
  ["partitions", Partitions],
]);

export function TablePage({ name, tab = "preview" }: { name: string; tab?: string }): JSX.Element {
  const detail = useResource<TableDetail>(`/tables/${name}`);
  const { writtenBy, formats = [] } = detail.data ?? {};
  const Tab = TABS.get(tab) ?? Preview;
  return (
    <Page
      title={name}
      up={["/tables", "Tables"]}
      lead={
        writtenBy && (
          <>
            Written {formatTime(writtenBy.at)} by <a href={`/runs/${writtenBy.runId}`}>a run of {writtenBy.job}</a>
          </>
        )
      }
      actions={
        writtenBy && (
          <>
            <a class="button" href={withQuery("/sql", { query: `SELECT * FROM "${name}" LIMIT 100` })}>
              Query
            </a>
            <div class="joined">
              <span class="muted">Download</span>
              {formats.map((format) => (
                <a key={format} href={`/api/tables/${name}/download/${format}`} download>
                  .{format}
                </a>
              ))}
            </div>
          </>
        )
      }
    >
      <Loaded from={detail}>
        {(table) => (
          <>
            <Facts
              figures
              of={[
                ["Rows", formatCount(table.rows)],
                ["Columns", formatCount(table.columns.length)],
                ["Size", formatSize(table.bytes)],
                ["Files", formatCount(table.files)],
              ]}
            />
            <Tabs
              label="Views of the table"
              current={capitalized(tab)}
              links={[...TABS.keys()]
                .filter((key) => key !== "picture" || table.picture)
                .map((key) => [`/tables/${name}/${key}`, capitalized(key)])}
            />
            <Tab table={table} />
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Preview({ table }: { table: TableDetail }): JSX.Element {
  const asked = Number(useLocation().searchParams.get("offset"));
  return (
    <Loaded from={useResource<PageOfRows>(`/tables/${table.name}/rows?offset=${asked}&limit=${PAGE_ROWS}`)}>
      {({ offset, ...page }) =>
        page.rows.length === 0 ? (
          <Empty title={table.rows === 0 ? "The table has no rows" : "The table ends before this page"} />
        ) : (
          <Card>
            <RowsGrid label="Preview" of={page} />
            <div class="card-foot">
              <span class="muted">
                {`Rows ${formatCount(offset + 1)} to ${formatCount(offset + page.rows.length)} of ${formatCount(table.rows)}`}
              </span>
              {offset > 0 && (
                <a key="previous" href={here({ offset: Math.max(0, offset - PAGE_ROWS) })}>
                  Previous
                </a>
              )}
              {page.more && (
                <a key="next" href={here({ offset: offset + PAGE_ROWS })}>
                  Next
                </a>
              )}
            </div>
          </Card>
        )
      }
    </Loaded>
  );
}

function Schema({ table: { columns, partitionBy, metadata } }: { table: TableDetail }): JSX.Element {
  return (
    <>
      <Card>
        <Grid
          label="Columns"
          rows={columns}
          columns={[
            { title: "Column", cell: ({ name }) => name },
            { title: "Type", is: "text", cell: ({ type }) => <code>{type}</code> },
            { title: "Stored in", cell: ({ name }) => (partitionBy.includes(name) ? "folder names" : "files") },
          ]}
        />
      </Card>
      {Object.keys(metadata).length > 0 && (
        <Card title="Metadata">
          <pre>{JSON.stringify(metadata, null, 2)}</pre>
        </Card>
      )}
    </>
  );
}

function Partitions({ table: { partitionBy, partitions, partitionCount } }: { table: TableDetail }): JSX.Element {
  if (partitions.length === 0) return <Empty title="The table has no partitions" />;
  return (
    <Card>
      <Grid
        label="Partitions"
        rows={partitions}
        columns={[
          ...partitionBy.map((title, at) => ({
            title,
            cell: ({ values }: PartitionLine) => <Value of={values[at]} />,
          })),
          { title: "Rows", is: "number", cell: ({ rows }) => formatCount(rows) },
          { title: "Files", is: "number", cell: ({ files }) => formatCount(files) },
          { title: "Size", is: "number", cell: ({ bytes }) => formatSize(bytes) },
        ]}
      />
      {partitions.length < partitionCount && (
        <p class="card-foot muted">{`The first ${partitions.length} of ${formatCount(partitionCount)}`}</p>
      )}
    </Card>
  );
}
