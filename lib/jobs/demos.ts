import { join } from "node:path";

/** For each workload, the commands that show it on generated input. Their tables all start with `demo_`. */
export const DEMOS: Readonly<Record<string, (folder: string) => string[][]>> = {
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
};
