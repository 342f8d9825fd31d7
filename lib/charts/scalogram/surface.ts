/** The spectrum at one scale. */
export interface Band {
  readonly scale: number;
  readonly period: number;
  readonly power: number;
  readonly significance: number;
}

/** One series, cut down to what its scalogram shows. It is plain JSON. */
export interface Surface {
  readonly name: string | null;
  /** As 2003-01-31. */
  readonly start: string | null;
  readonly samples: number;
  /** Of a long series, the lowest and the highest sample of each column. */
  readonly series: readonly { readonly step: number; readonly value: number }[];
  /** By ascending scale. */
  readonly bands: readonly Band[];
  /** Equal stretches of time: one for each sample, unless the series is long. */
  readonly columns: number;
  /** The mean in each column, band by band. */
  readonly power: readonly number[];
}
