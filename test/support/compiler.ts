import { spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { newFile, newFolder, ROOT } from "./files.js";

/** Links stand in for `npm install`. */
export function install(project: string): void {
  mkdirSync(join(project, "node_modules"));
  for (const name of ["shoal", "aws-cdk-lib", "tsx", "@types"])
    symlinkSync(
      name === "shoal" ? ROOT : join(ROOT, "node_modules", name),
      join(project, "node_modules", name),
      "junction",
    );
}

/** A project of these files. Like any that was written for the release, it has not opted in to typed sources. */
export function newProject(files: Record<string, string>, options: object = {}): string {
  const project = newFolder();
  install(project);
  newFile("package.json", '{ "type": "module" }', project);
  for (const [name, text] of Object.entries(files)) newFile(name, text, project);
  const compilerOptions = {
    ...{ target: "es2023", module: "nodenext", types: ["node"], strict: true, skipLibCheck: true, noEmit: true },
    ...options,
  };
  newFile("tsconfig.json", JSON.stringify({ compilerOptions, include: ["**/*"] }), project);
  return project;
}

export const OPTED_IN = { types: ["node", "shoal/typed"] };

/** The compiler's errors, each with its place, and the project's own files that it read. */
export function compile(project: string) {
  const tsc = join(ROOT, "node_modules", "typescript", "bin", "tsc");
  const { status, stdout, stderr } = spawnSync(process.execPath, [tsc, "--listFiles", "--pretty", "false"], {
    cwd: project,
    encoding: "utf8",
  });
  const errors = stdout.match(/^.*error TS.*(\n .*)*/gm) ?? [];
  if ((status === 0) !== (errors.length === 0)) throw new Error(`tsc ended with ${status}: ${stdout}${stderr}`);
  const name = project.split(/[\\/]/).at(-1);
  return { errors, files: [...stdout.matchAll(new RegExp(`/${name}/(.*\\.ts)$`, "gm"))].map((match) => match[1]) };
}
