import type { JSX } from "preact";

/** As an image, an SVG can run no script and load nothing, whatever its labels hold. */
export function imageOf(svg: string): string {
  return `data:image/svg+xml,${encodeURIComponent(svg)}`;
}

export function Drawing({ svg, title, file }: { svg: string; title: string; file: string }): JSX.Element {
  const image = imageOf(svg);
  return (
    <div class="card">
      <img class="drawing" src={image} alt={title} />
      <div class="card-foot">
        <a href={image} download={`${file}.svg`}>
          Download SVG
        </a>
      </div>
    </div>
  );
}
