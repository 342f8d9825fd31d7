import { useEffect, useState } from "preact/hooks";

export async function fetchOk(path: string, init?: RequestInit): Promise<Response> {
  const response = await fetch(`/api${path}`, init).catch(() => {
    throw new Error("The console does not answer. Is shoal ui still running?");
  });
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

export async function post<T>(path: string, body: unknown = null): Promise<T> {
  return (await fetchOk(path, { method: "POST", body: JSON.stringify(body) })).json();
}

export interface Resource<T> {
  /** The latest data, which stays while a newer request is under way. */
  readonly data?: T;
  readonly error?: string;
  readonly loading: boolean;
  reload(): void;
}

interface Options<T> {
  /** Makes it a POST. */
  readonly body?: unknown;
  /** Milliseconds to wait first, for what changes as someone types or drags. */
  readonly delay?: number;
  /** Milliseconds until it is asked for again, if it should be. */
  readonly refresh?: (data: T) => number | false;
}

const RETRY_MS = 5000;

/** What the server has at a path. Nothing is asked for while the path is undefined. */
export function useResource<T>(path: string | undefined, { body, delay = 0, refresh }: Options<T> = {}): Resource<T> {
  const [reloads, setReloads] = useState(0);
  const [state, setState] = useState<{ key?: string; data?: T; error?: string }>({});
  const json = JSON.stringify(body);
  const key = path && `${reloads} ${path} ${json}`;

  useEffect(() => {
    if (path === undefined) return;
    const wanted = new AbortController();
    let timer: number | undefined;
    const again = (pause: number | false | undefined): void => {
      if (pause) timer = window.setTimeout(() => (document.hidden ? again(pause) : load()), pause);
    };
    const load = async (): Promise<void> => {
      try {
        const response = await fetchOk(path, { method: json ? "POST" : "GET", body: json, signal: wanted.signal });
        const data: T = await response.json();
        if (wanted.signal.aborted) return;
        setState({ key, data });
        again(refresh?.(data));
      } catch (error) {
        if (wanted.signal.aborted) return;
        // If a poll fails, keep showing its last data.
        setState((last) => ({ key, data: last.key === key ? last.data : undefined, error: (error as Error).message }));
        again(refresh && RETRY_MS);
      }
    };
    timer = window.setTimeout(load, delay);
    return () => {
      wanted.abort();
      clearTimeout(timer);
    };
  }, [key]);

  const loading = key !== undefined && key !== state.key;
  return {
    data: state.data,
    error: loading ? undefined : state.error,
    loading,
    reload: () => setReloads((n) => n + 1),
  };
}

export interface Action {
  readonly busy: boolean;
  readonly error?: string;
  /** Does nothing while an earlier one is under way. */
  perform(work: () => Promise<unknown>): void;
}

export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, "perform">>({ busy: false });
  const perform = (work: () => Promise<unknown>): void => {
    if (state.busy) return;
    setState({ busy: true });
    work().then(
      () => setState({ busy: false }),
      (error) => setState({ busy: false, error: error.message }),
    );
  };
  return { ...state, perform };
}
