import { type CliOptions, startShoal } from "./cli.js";

/** Starts `shoal ui` on a free port. */
export async function openConsole(flags: readonly string[], options?: CliOptions) {
  const { child, output, ended } = startShoal(["ui", "--port", "0", ...flags], options);
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on("data", () => output.stdout.includes("\n") && resolve(output.stdout.trim()));
    void ended.then(({ stderr }) => reject(new Error(stderr)));
  });
  const close = () => {
    child.kill();
    return ended;
  };
  return { url, close };
}
