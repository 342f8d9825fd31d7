// A project lists "shoal/typed" under `types` in its tsconfig.json to have `rows`, `range`, `readCsv` and UDFs typed.
import type {} from "./dataset/types/declared.js";

declare module "./dataset/types/declared.js" {
  interface TypeSettings {
    readonly typedSources: true;
  }
}
