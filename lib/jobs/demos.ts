import { join } from "node:path";

/** For each workload, the commands that show it on generated input. Their tables all start with `demo_`. */
export const DEMOS: Readonly<Record<string, (folder: string) => string[][]>> = {
  selection: (folder) => {
    const examples = join(folder, "generated-examples.csv");
    const methods = ["--selector", "none", "lshis", "demois", "--folds", "5"];
    return [
      ["generate", "examples", "--rows", "4000", "--features", "12", "--classes", "4", "--out", examples],
      ["run", "select-instances", "--input", examples, "--selector", "lshis", "--output", "demo_selected"],
      ["run", "experiment", "--input", examples, ...methods, "--output", "demo"],
    ];
  },
  taxi: (folder) => {
    const trips = join(folder, "generated-trips.csv");
    const query = ["--table", "demo_trips", "--at", "2013-01-01 09:45"];
    return [
      ["generate", "taxi", "--rows", "200000", "--out", trips],
      ["run", "taxi-ingest", "--input", trips, "--table", "demo_trips"],
      ["run", "taxi-routes", ...query, "--output", "demo_taxi_routes"],
      ["run", "taxi-areas", ...query, "--output", "demo_taxi_areas"],
    ];
  },
  "fire-risk": (folder) => {
    const files = { dem: "dem.asc", stations: "stations.csv", observations: "observations.csv", fuel: "fuel.geojson" };
    const inputs = Object.entries(files).flatMap(([flag, name]) => [`--${flag}`, join(folder, name)]);
    return [
      ["generate", "fire-risk", "--out", folder],
      ["run", "fire-risk", ...inputs, "--components", "--output", "demo_fire_risk"],
      ["export", "demo_fire_risk", "--date", "2014-08-01", "--column", "risk", "--out", "demo-fire-risk.png"],
    ];
  },
  // The command copies `examples/shop` into the folder.
  shop: (folder) => {
    const out = join(folder, "generated");
    const run = [
      "run",
      "shop",
      "--jobs",
      join(folder, "shop"),
      "--clicks",
      join(out, "clicks"),
      "--changes",
      join(out, "changes"),
    ];
    return [
      ...["3", "4"].flatMap((days) => [["generate", "shop", "--days", days, "--out", out], run]),
      ["sql", "FROM demo_shop_revenue WHERE category IS NULL ORDER BY day DESC, country LIMIT 14"],
    ];
  },
  weather: (folder) => {
    const records = join(folder, "generated-records.json");
    return [
      ["generate", "weather", "--out", records],
      ["run", "aemet-ingest", "--input", records, "--output", "demo"],
      ["run", "aemet-hottest", "--prefix", "demo", "--output", "demo_aemet_hottest"],
      ["run", "aemet-heat-waves", "--prefix", "demo", "--output", "demo"],
    ];
  },
  wavelet: (folder) => {
    const rain = join(folder, "generated-rain.csv");
    return [
      ["generate", "rainfall", "--out", rain],
      ["run", "wavelet", "--input", rain, "--period", "year", "--output", "demo"],
      ["show", "demo_wavelet_spectrum", "--limit", "10"],
      ["plot", "demo_wavelet_power", "--out", "demo-generated-scalogram.png"],
    ];
  },
};
