import type { ComponentChildren, JSX } from "preact";
import type { About } from "../api.js";
import { capitalized } from "./format.js";
import { useResource } from "./server.js";

const SECTIONS = ["runs", "tables", "sql", "pictures", "experiments", "help", "about"];

export function Shell({ section, children }: { section: string; children: ComponentChildren }): JSX.Element {
  const about = useResource<About>("/about").data;
  return (
    <>
      <header class="top">
        <a class="skip" href="#main">
          Skip to the page
        </a>
        <a class="brand" href="/runs">
          <img src="/icon.svg" alt="" width={26} height={26} />
          Shoal
        </a>
        <nav aria-label="Sections">
          {SECTIONS.map((name) => (
            <a key={name} href={`/${name}`} aria-current={name === section ? "page" : undefined}>
              {name === "sql" ? "SQL" : capitalized(name)}
            </a>
          ))}
        </nav>
        <span class="place" title={about?.lake}>
          {about?.place}
        </span>
        <a class="button primary" href="/new">
          New run
        </a>
      </header>
      <main id="main">{children}</main>
    </>
  );
}
