// Assembles each NAME.wat into NAME.wasm.ts, so that the source runs without a build. --check only compares.
import { readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import glob from "fast-glob";
import loadWabt from "wabt";
import { packageRoot } from "../common/package-root.ts";

const wabt = await loadWabt();
for (const path of glob.sync("actions/**/*.wat", { cwd: packageRoot(), absolute: true })) {
  const module = wabt.parseWat(path, readFileSync(path, "utf8"));
  module.validate();
  const base64 = Buffer.from(module.toBinary({}).buffer).toString("base64");
  const text = `// Written by \`npm run wasm\` from ${basename(path)}.\nexport default "${base64}";\n`;
  const target = path.replace(/\.wat$/, ".wasm.ts");
  if (!process.argv.includes("--check")) writeFileSync(target, text);
  else if (readFileSync(target, "utf8") !== text) throw new Error(`${target} is stale: run \`npm run wasm\``);
}
