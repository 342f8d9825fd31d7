import { execFile, execFileSync } from "node:child_process";
import { cpSync, existsSync, realpathSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { childEnvironment } from "../support/emulator.js";
import { newFolder, ROOT } from "../support/files.js";

// Nothing here calls AWS. What `npm run` has set would lead npm back to the checkout.
const inherited = Object.entries(childEnvironment("http://127.0.0.1:4566")).filter(
  ([name]) => !/^(npm_(package|lifecycle)_.*|npm_config_(local_)?prefix|INIT_CWD|NODE_PATH)$/i.test(name),
);
export const env = {
  ...Object.fromEntries(inherited),
  PATH: process.env.PATH?.split(delimiter)
    .filter((folder) => !folder.includes("node_modules"))
    .join(delimiter),
  XDG_CACHE_HOME: newFolder(),
  CDK_HOME: newFolder(),
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
  npm_config_fund: "false",
  npm_config_update_notifier: "false",
};

/** Gives what it printed, and throws with that if it fails. */
export async function run(cwd: string, command: string, ...args: string[]) {
  // On Windows npm is a batch file.
  const shell = command === "npm" && process.platform === "win32";
  const { stdout } = await promisify(execFile)(command, args, { cwd, env, shell }).catch((error) => {
    throw Object.assign(error, { message: `${error.message}\n${error.stdout}` });
  });
  return stdout;
}

/** With `--no`, npm never looks for a missing command in a registry. */
export const npx = (cwd: string, ...args: string[]) => run(cwd, "npm", "exec", "--no", "--", ...args);

/** The working tree as a repository of its own, so that packing it builds nothing in the checkout. */
export function newCheckout() {
  const copy = newFolder();
  const git = (cwd: string, ...args: string[]) => execFileSync("git", args, { cwd, encoding: "utf8" });
  for (const path of git(ROOT, "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0"))
    if (path !== "" && existsSync(join(ROOT, path)))
      cpSync(join(ROOT, path), join(copy, path), { preserveTimestamps: true });
  git(copy, "init", "--quiet");
  git(copy, "add", "--all");
  git(
    copy,
    "-c",
    "user.name=Test",
    "-c",
    "user.email=test@example.invalid",
    "commit",
    "--quiet",
    "--no-gpg-sign",
    "-m",
    "All",
  );
  // Both are ignored by git. They spare `npm pack` an install and most of a build, which the git URL goes through.
  symlinkSync(realpathSync(join(ROOT, "node_modules")), join(copy, "node_modules"), "junction");
  cpSync(join(ROOT, "dist"), join(copy, "dist"), { recursive: true, preserveTimestamps: true });
  return copy;
}
