import { createRequire } from "node:module";
import { type Loader, parse, type Spec, View } from "vega";
import { compile, type TopLevelSpec } from "vega-lite";

const FONT_FILES = ["DejaVuSans.ttf", "DejaVuSans-Bold.ttf"];
/** For screens of high density. */
const PNG_ZOOM = 2;

const refuse = (): Promise<never> => Promise.reject(new Error("a chart loads nothing"));
const NO_LOADING: Loader = { load: refuse, sanitize: refuse, http: refuse, file: refuse };

export function drawSvg(spec: Spec | TopLevelSpec): Promise<string> {
  const vega = "marks" in spec ? spec : compile(spec as TopLevelSpec).spec;
  return new View(parse(vega), { renderer: "none", loader: NO_LOADING }).toSVG();
}

/** With the bundled font alone, so that it looks the same on every machine. */
export async function drawPng(spec: Spec | TopLevelSpec): Promise<Buffer> {
  const { Resvg } = await import("@resvg/resvg-js");
  const { resolve } = createRequire(import.meta.url);
  const fontFiles = FONT_FILES.map((file) => resolve(`dejavu-fonts-ttf/ttf/${file}`));
  const image = new Resvg(await drawSvg(spec), {
    font: { fontFiles, loadSystemFonts: false },
    // A map's cells stay sharp.
    imageRendering: 1,
    fitTo: { mode: "zoom", value: PNG_ZOOM },
  });
  return image.render().asPng();
}
