import { useEffect, useState } from "preact/hooks";

type Query = Readonly<Record<string, string | number | null | undefined>>;

export function go(href: string, { replace = false } = {}): void {
  const isNewPage = new URL(href, location.href).pathname !== location.pathname;
  history[replace ? "replaceState" : "pushState"](null, "", href);
  if (isNewPage) scrollTo(0, 0);
  dispatchEvent(new PopStateEvent("popstate"));
}

/** A path with a query, less its empty values. */
export function withQuery(path: string, query: Query): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== null && value !== "");
  const search = String(new URLSearchParams(given.map(([name, value]) => [name, String(value)])));
  return search ? `${path}?${search}` : path;
}

/** This page's address, with some of its query changed. */
export function here(change: Query): string {
  return withQuery(location.pathname, { ...Object.fromEntries(new URLSearchParams(location.search)), ...change });
}

export function useLocation(): URL {
  const [, setHref] = useState(location.href);
  useEffect(() => {
    const update = (): void => setHref(location.href);
    addEventListener("popstate", update);
    return () => removeEventListener("popstate", update);
  }, []);
  return new URL(location.href);
}

// A plain click on a link to a page stays in the document.
addEventListener("click", (event) => {
  const href = (event.target as Element).closest("a")?.getAttribute("href");
  if (!href?.startsWith("/") || href.startsWith("/api/")) return;
  if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  go(href);
});
