import { runAction } from "../runtime/run-action.ts";
import { runCommand } from "./command-line.ts";

await runAction(runCommand);
