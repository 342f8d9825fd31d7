import type { JSX } from "preact";
import type { TableLine } from "../../api.js";
import { useResource } from "../server.js";
import { imageOf } from "../ui/drawing.js";
import { Page } from "../ui/layout.js";
import { Empty, Loaded, Loading } from "../ui/states.js";

export function PicturesPage(): JSX.Element {
  return (
    <Page title="Pictures" lead="Each table whose job says how to draw it.">
      <Loaded from={useResource<TableLine[]>("/tables")}>
        {(tables) => {
          const drawn = tables.filter(({ picture }) => picture);
          if (drawn.length > 0)
            return (
              <div class="tiles">
                {drawn.map((table) => (
                  <Thumbnail key={table.name} table={table} />
                ))}
              </div>
            );
          return (
            <Empty title="No pictures yet" action={["/new", "Start a run"]}>
              Charts and maps appear here once a job that declares one has run. <code>shoal demo</code> makes two.
            </Empty>
          );
        }}
      </Loaded>
    </Page>
  );
}

function Thumbnail({ table: { name, picture } }: { table: TableLine }): JSX.Element {
  const { data, error } = useResource<string>(`/tables/${name}/picture`);
  return (
    <a class="card" href={`/tables/${name}/picture`}>
      <div class="thumbnail">
        {data ? <img src={imageOf(data)} alt="" /> : error ? <p class="error">{error}</p> : <Loading />}
      </div>
      <strong>{picture}</strong>
      <span class="muted">{name}</span>
    </a>
  );
}
