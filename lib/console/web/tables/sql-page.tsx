import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Rows, TableLine } from "../../api.js";
import { plural } from "../format.js";
import { go, here, useLocation, withQuery } from "../location.js";
import { useResource } from "../server.js";
import { RowsGrid } from "../ui/grid.js";
import { Card, Page } from "../ui/layout.js";
import { Empty, Loaded, Loading } from "../ui/states.js";

export function SqlPage(): JSX.Element {
  const linked = useLocation().searchParams.get("query") ?? "";
  const [text, setText] = useState(linked);
  useEffect(() => setText(linked), [linked]);
  // A link fills the box, and runs nothing: another site could have made it.
  const [query, setQuery] = useState<string>();
  const result = useResource<Rows>(query && "/sql", { body: { query } });
  const tables = useResource<TableLine[]>("/tables").data ?? [];
  const run = (event: Event): void => {
    event.preventDefault();
    if (text !== linked) go(here({ query: text }));
    setQuery(text.trim() || undefined);
    result.reload();
  };
  return (
    <Page
      title="SQL"
      lead="One SELECT over the lake's tables, in DuckDB's dialect. It runs on this machine, and changes nothing."
    >
      <form class="card" onSubmit={run}>
        <textarea
          aria-label="Query"
          rows={5}
          spellcheck={false}
          placeholder={`SELECT count(*) FROM ${tables[0]?.name ?? "a_table"}`}
          value={text}
          onInput={({ currentTarget }) => setText(currentTarget.value)}
          onKeyDown={(event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && run(event)}
        />
        <div class="row">
          <button type="submit" class="primary">
            Run query
          </button>
          {result.loading && (
            <button type="button" onClick={() => setQuery(undefined)}>
              Stop
            </button>
          )}
          <span class="muted">or Ctrl+Enter</span>
        </div>
      </form>
      {query === undefined ? (
        <Suggestions tables={tables} />
      ) : result.loading ? (
        <Loading />
      ) : (
        <Loaded from={result}>{(rows) => <Result of={rows} />}</Loaded>
      )}
    </Page>
  );
}

function Suggestions({ tables }: { tables: readonly TableLine[] }): JSX.Element {
  return (
    <Empty title="Results appear here">
      {tables.length === 0 ? "The lake has no tables yet." : "Begin with a table: "}
      {tables.map(({ name }) => (
        <a key={name} class="chip" href={withQuery("/sql", { query: `SELECT * FROM "${name}" LIMIT 100` })}>
          {name}
        </a>
      ))}
    </Empty>
  );
}

function Result({ of }: { of: Rows }): JSX.Element {
  const count = plural(of.rows.length, "row");
  return (
    <Card>
      <RowsGrid label="Result" of={of} />
      <p class="card-foot muted" role="status">
        {of.more ? `The first ${count}. For more, use shoal sql.` : count}
      </p>
    </Card>
  );
}
