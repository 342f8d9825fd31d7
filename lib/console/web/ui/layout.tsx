import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { capitalized } from "../format.js";

export type Link = readonly [href: string, text: string];

interface PageProps {
  title: string;
  up?: Link;
  badge?: ComponentChildren;
  lead?: ComponentChildren;
  actions?: ComponentChildren;
  children: ComponentChildren;
}

let isFirstPage = true;

export function Page({ title, up, badge, lead, actions, children }: PageProps): JSX.Element {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    document.title = `${title} · Shoal`;
  }, [title]);
  // Navigation loads no document, so moving the focus is what tells a screen reader, and the Tab key, of the new page.
  useEffect(() => {
    if (!isFirstPage) heading.current?.focus({ preventScroll: true });
    isFirstPage = false;
  }, []);
  return (
    <>
      <div class="page-head">
        <div>
          {up && (
            <a class="up" href={up[0]}>
              {up[1]}
            </a>
          )}
          <div class="row">
            <h1 ref={heading} tabIndex={-1}>
              {title}
            </h1>
            {badge}
          </div>
          {lead && <p class="muted">{lead}</p>}
        </div>
        <div class="row">{actions}</div>
      </div>
      {children}
    </>
  );
}

export function Card(props: { title?: string; aside?: ComponentChildren; children: ComponentChildren }): JSX.Element {
  return (
    <section class="card">
      {props.title && (
        <div class="card-head">
          <h2>{props.title}</h2>
          {props.aside}
        </div>
      )}
      {props.children}
    </section>
  );
}

/** Names and their values: as large `figures` in a row, or as a list. */
export function Facts(props: {
  of: readonly (readonly [string, ComponentChildren])[];
  figures?: boolean;
}): JSX.Element {
  return (
    <dl class={props.figures ? "figures" : "facts"}>
      {props.of.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Tabs({
  label,
  links,
  current,
}: {
  label: string;
  links: readonly Link[];
  current: string;
}): JSX.Element {
  return (
    <nav class="tabs" aria-label={label}>
      {links.map(([href, text]) => (
        <a key={text} href={href} aria-current={text === current ? "page" : undefined}>
          {text}
        </a>
      ))}
    </nav>
  );
}

/** For what may be wider than the page. The keyboard can scroll it. */
export function Scroller({ label, children }: { label: string; children: ComponentChildren }): JSX.Element {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it must take the focus to be scrolled by the arrow keys
    <section class="scroller" aria-label={label} tabIndex={0}>
      {children}
    </section>
  );
}

export function Status({ of }: { of: string }): JSX.Element {
  return <span class={`status ${of}`}>{capitalized(of)}</span>;
}

export function CommandLine({ text }: { text: string }): JSX.Element {
  const [copied, setCopied] = useState<string>();
  return (
    <div class="command">
      <code>{text}</code>
      <button
        type="button"
        class="small"
        onClick={() => navigator.clipboard.writeText(text).then(() => setCopied(text))}
      >
        {copied === text ? "Copied" : "Copy"}
      </button>
    </div>
  );
}
