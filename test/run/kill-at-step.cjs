// Preloaded into the runner: kills it with SIGKILL just before its Nth change to the file system.
const fs = require("node:fs");

let steps = 0;
for (const name of [
  "mkdirSync",
  "writeFileSync",
  "copyFileSync",
  "renameSync",
  "linkSync",
  "rmSync",
  "openSync",
  "unlinkSync",
]) {
  const real = fs[name];
  fs[name] = (...args) => {
    const changes = name !== "openSync" || args[1] === "wx";
    if (changes && ++steps === Number(process.env.KILL_AT_STEP)) process.kill(process.pid, "SIGKILL");
    return real(...args);
  };
}
require("node:module").syncBuiltinESMExports();
process.on("exit", () => fs.writeSync(2, `steps: ${steps}`));
