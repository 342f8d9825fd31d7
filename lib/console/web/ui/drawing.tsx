import type { JSX } from "preact";
import { Scroller } from "./layout.js";

/** As an image, an SVG can run no script and load nothing, whatever its labels hold. */
export function imageOf(svg: string): string {
  return `data:image/svg+xml,${encodeURIComponent(svg)}`;
}

export function Drawing({ svg, title, file }: { svg: string; title: string; file: string }): JSX.Element {
  const image = imageOf(svg);
  return (
    <div class="card">
      <Scroller label={`Picture: ${title}`}>
        <img class="drawing" src={image} alt={title} />
      </Scroller>
      <div class="card-foot">
        <a href={image} download={`${file}.svg`}>
          Download SVG
        </a>
      </div>
    </div>
  );
}
