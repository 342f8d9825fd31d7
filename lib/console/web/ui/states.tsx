import type { ComponentChildren, JSX } from "preact";
import type { Resource } from "../server.js";
import type { Link } from "./layout.js";

export function Empty(props: { title: string; action?: Link; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="empty">
      <strong>{props.title}</strong>
      {props.children && <p>{props.children}</p>}
      {props.action && (
        <a class="button" href={props.action[0]}>
          {props.action[1]}
        </a>
      )}
    </div>
  );
}

/** Renders nothing unless there is a message. */
export function Problem(props: { title?: string; message?: string; children?: ComponentChildren }): JSX.Element | null {
  if (props.message === undefined) return null;
  return (
    <div class="problem" role="alert">
      {props.title && <strong>{props.title}</strong>}
      <p>{props.message}</p>
      {props.children}
    </div>
  );
}

export function Loading(): JSX.Element {
  return (
    <div class="loading" role="status">
      Loading…
    </div>
  );
}

/** Shows a resource's data once it has loaded, and until then a loading state or the error. */
export function Loaded<T>({
  from,
  children,
}: {
  from: Resource<T>;
  children: (data: T) => ComponentChildren;
}): JSX.Element {
  const { data, error, loading, reload } = from;
  return (
    <>
      <Problem message={error}>
        <button type="button" class="small" onClick={reload}>
          Try again
        </button>
      </Problem>
      {data === undefined ? (
        error === undefined && <Loading />
      ) : (
        <div class="stack" aria-busy={loading}>
          {children(data)}
        </div>
      )}
    </>
  );
}
