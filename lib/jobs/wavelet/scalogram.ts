import type { Chart } from "../../index.js";
import { E_FOLDING_PER_SCALE } from "./morlet.js";
import type { WaveletParams } from "./params.js";

export function scalogramOf({ step, value }: WaveletParams): Chart {
  return {
    title: "Morlet wavelet power",
    mark: "scalogram",
    name: "location",
    start: "period_start",
    step,
    series: { column: "series", title: value ?? "Value" },
    power: "power",
    eFolding: E_FOLDING_PER_SCALE,
    spectrum: {
      table: "wavelet_spectrum",
      scale: "scale",
      period: "fourier_period",
      power: "mean_power",
      significance: "significance_95",
    },
  };
}
