import fs from "node:fs/promises";
import { syncBuiltinESMExports } from "node:module";
import { acting, note } from "./actor.js";

const READS = ["open", "stat", "readdir"];
const FREES = ["unlink", "rm", "rmdir"];
const TAKES_ROOM = ["mkdir", "writeFile", "copyFile", "link", "rename"];

const systemError = (code: string, syscall: string) => Object.assign(new Error(code), { code, syscall });

/** Makes a step of each call that an actor makes to the file system about its lake. */
export function interceptDisk() {
  const { writeFile } = fs;
  for (const name of [...READS, ...FREES, ...TAKES_ROOM]) {
    const real = fs[name];
    fs[name] = (...args: string[]) => {
      const actor = acting.getStore();
      const hasTwoPaths = ["copyFile", "link", "rename"].includes(name);
      const [from = "", target = from] = args.slice(0, hasTwoPaths ? 2 : 1).map(String);
      if (!actor || !target.startsWith(actor.lake)) return real(...args);
      const { weather } = actor;
      return actor.step({ target, writes: !READS.includes(name) }, async () => {
        if (name === "rename" && weather.twoDisks && !from.startsWith(actor.lake)) throw systemError("EXDEV", name);
        if (!weather.diskFull || !TAKES_ROOM.includes(name)) return real(...args);
        note("full disk");
        if (name === "writeFile" || name === "copyFile") await writeFile(target, "{");
        throw systemError("ENOSPC", name);
      });
    };
  }
  syncBuiltinESMExports();
}
