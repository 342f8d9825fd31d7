// Shorthands for Vega's marks.

export const FRAME = "#888";

export function constants(properties: Record<string, unknown>): object {
  return Object.fromEntries(Object.entries(properties).map(([name, value]) => [name, { value }]));
}

/** A field, placed by the scale of the same name. */
export function scaled(field: string): object {
  return { field, scale: field };
}

/** A single mark, which needs no data. */
export function fixed(type: "group" | "image" | "path" | "rect" | "text", properties: Record<string, unknown>): object {
  return { type, encode: { enter: constants(properties) } };
}

/** A frame, to which axes and marks are added. */
export function panel(x: number, y: number, width: number, height: number): object {
  // A group's axes and clipping take their size from signals of these names.
  const signals = Object.entries({ width, height }).map(([name, value]) => ({ name, value }));
  return { ...fixed("group", { x, y, width, height, stroke: FRAME, strokeForeground: true }), signals };
}

/** One line, or one area, through all of the data. */
export function through(type: "line" | "area", data: string, position: object, style: Record<string, unknown>): object {
  return { type, name: `${data}Marks`, from: { data }, encode: { enter: { ...position, ...constants(style) } } };
}

/** The shapes that an isocontour transform made. */
export function outlines(data: string, encoding: object): object {
  return {
    type: "path",
    name: `${data}Marks`,
    from: { data },
    clip: true,
    encode: { enter: encoding },
    transform: [{ type: "geopath", field: "datum.contour" }],
  };
}
