// V8 compiles a function when it is first called, so the command is put to work before its bytecode is saved.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { packageRoot } from "../common/package-root.ts";
import { loadCommand } from "../src/cli/compiled.ts";
import { writeWhole } from "../src/workspace/files.ts";

const { script, bytecodeFile, main } = loadCommand(pathToFileURL(join(packageRoot(), "dist/")));
const study = ["--project-dir", join(packageRoot(), "templates/study")];
await main(["run", "run_all", "--dry-run", ...study]);
await main(["status", ...study]);
writeWhole(bytecodeFile, script.createCachedData());
