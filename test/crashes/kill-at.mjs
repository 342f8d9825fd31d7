// Loaded into the command and its workers. It counts their moves of files in the lake, and at one of them kills the command.
import { appendFileSync, statSync } from "node:fs";
import fs from "node:fs/promises";
import { syncBuiltinESMExports } from "node:module";

const { KILL_LAKE: lake, KILL_TALLY: tally, KILL_AT: moment } = process.env;
const command = process.send ? process.ppid : process.pid;

for (const name of ["link", "rename"]) {
  const real = fs[name];
  fs[name] = async (from, to) => {
    await real(from, to);
    if (!to.startsWith(lake)) return;
    appendFileSync(tally, ".");
    if (statSync(tally).size === Number(moment)) process.kill(command, "SIGKILL");
  };
}
syncBuiltinESMExports();
