// The command is one script, with V8's bytecode for it beside it, which halves the time that it takes to start.
// Node 20 keeps no bytecode of its own accord, and can be given it only for a script, not for a module.
import { createRequire } from "node:module";
import type { Script } from "node:vm";

// Importing one of Node's modules would load all that it can export.
const require = createRequire(import.meta.url);
const { existsSync, readFileSync, statSync } = require("node:fs") as typeof import("node:fs");
const { fileURLToPath } = require("node:url") as typeof import("node:url");
const vm = require("node:vm") as typeof import("node:vm");

export const COMMAND_SCRIPT = "command.cjs";

export interface CompiledCommand {
  readonly script: Script;
  readonly bytecodeFile: string;
  readonly main: (args: string[]) => Promise<void>;
}

/** `folder` is dist/. Bytecode that is absent, or that V8 declines, only costs time. */
export function loadCommand(folder: URL): CompiledCommand {
  const url = new URL(COMMAND_SCRIPT, folder);
  const filename = fileURLToPath(url);
  // V8 checks its own version, but bytecode is safe only in the very build of Node that made it.
  const node = [process.version, process.platform, process.arch, statSync(process.execPath).size].join("-");
  const bytecodeFile = `${filename}.${node}.bytecode`;
  const script = new vm.Script(
    `(function (module, require, scriptUrl) {${readFileSync(filename, "utf8")}\n})`,
    {
      filename,
      cachedData: existsSync(bytecodeFile) ? readFileSync(bytecodeFile) : undefined,
    },
  );
  const module = { exports: {} as Pick<CompiledCommand, "main"> };
  script.runInThisContext()(module, createRequire(url), url.href);
  return { script, bytecodeFile, main: module.exports.main };
}
