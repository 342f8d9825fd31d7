import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import type { Folder } from "../../api.js";
import { formatCount, formatSize } from "../format.js";
import { withQuery } from "../location.js";
import { fetchOk, useAction, useResource } from "../server.js";
import { Dialog } from "../ui/dialog.js";
import { Empty, Loaded, Problem } from "../ui/states.js";

type OnChosen = (paths: readonly string[]) => void;

export function FileButtons({ many, onChosen }: { many: boolean; onChosen: OnChosen }): JSX.Element {
  const [isPicking, setIsPicking] = useState(false);
  const input = useRef<HTMLInputElement>(null);
  const { busy, error, perform } = useAction();
  const upload = async (files: readonly File[]): Promise<void> => {
    const batch = crypto.randomUUID();
    for (const body of files) {
      const response = await fetchOk(`/uploads/${batch}/${encodeURIComponent(body.name)}`, { method: "PUT", body });
      onChosen([await response.json()]);
    }
  };
  const pick = (path?: string): void => {
    setIsPicking(false);
    // Where a table may be named, a bare name would be taken for one.
    if (path !== undefined) onChosen([path.replace(/^\w+$/, "./$&")]);
  };
  return (
    <>
      <div class="row">
        <button type="button" class="small" onClick={() => setIsPicking(true)}>
          Browse…
        </button>
        <button type="button" class="small" aria-disabled={busy} onClick={() => busy || input.current?.click()}>
          {busy ? "Uploading…" : "Upload…"}
        </button>
      </div>
      <input
        ref={input}
        type="file"
        hidden
        multiple={many}
        onChange={({ currentTarget }) => {
          perform(() => upload([...(currentTarget.files ?? [])]));
          currentTarget.value = "";
        }}
      />
      <Problem message={error} />
      {isPicking && <Picker pick={pick} />}
    </>
  );
}

function Picker({ pick }: { pick(path?: string): void }): JSX.Element {
  const [path, setPath] = useState("");
  const folder = useResource<Folder>(withQuery("/files", { path }));
  const top = useRef<HTMLButtonElement>(null);
  const open = (next: string): void => {
    setPath(next);
    // The button that had the focus is about to go.
    top.current?.focus();
  };
  return (
    <Dialog title="Choose a file or a folder" onClose={() => pick()}>
      <div class="row">
        <button
          ref={top}
          type="button"
          class="small"
          aria-disabled={path === ""}
          onClick={() => open(folder.data?.parent ?? "")}
        >
          Up
        </button>
        <code class="grow">{folder.data?.path}</code>
        <button type="button" class="small" onClick={() => pick(folder.data?.path)}>
          Use this folder
        </button>
      </div>
      <Loaded from={folder}>
        {({ entries, more }) => (
          <div class="files">
            {entries.length === 0 && <Empty title="This folder is empty" />}
            {entries.map(({ name, path: own, bytes }) => (
              <button key={own} type="button" onClick={() => (bytes === undefined ? open(own) : pick(own))}>
                <span>{bytes === undefined ? `${name}/` : name}</span>
                <span class="muted">{bytes === undefined ? "folder" : formatSize(bytes)}</span>
              </button>
            ))}
            {more > 0 && <p class="muted">And {formatCount(more)} more, whose paths can be typed.</p>}
          </div>
        )}
      </Loaded>
      <p class="muted">This shows the folder in which the console was started. Any other path can be typed.</p>
    </Dialog>
  );
}
