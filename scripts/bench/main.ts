import { Command, InvalidArgumentError } from "commander";
import type { Benchmark } from "./benchmark.js";
import { beyondMemory } from "./beyond-memory/index.js";
import { ingest } from "./ingest/index.js";
import { wavelet } from "./wavelet/index.js";
import { waveletPublished } from "./wavelet/published.js";

const BENCHMARKS: Record<string, Benchmark> = {
  ingest,
  "beyond-memory": beyondMemory,
  wavelet,
  "wavelet-published": waveletPublished,
};

function positiveWholeNumber(text: string): number {
  const value = Number(text);
  if (!Number.isSafeInteger(value) || value < 1) throw new InvalidArgumentError("Expected a positive whole number.");
  return value;
}

const program = new Command("npm run bench --").exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2));
for (const [name, benchmark] of Object.entries(BENCHMARKS)) {
  const command = program.command(name).description(benchmark.description);
  for (const [flag, fallback] of Object.entries(benchmark.flags)) {
    command.option(`--${flag} <n>`, "", positiveWholeNumber, fallback);
  }
  command.action((flags: Record<string, number>) => benchmark.run(flags));
}

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
