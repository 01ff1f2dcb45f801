import { runAction } from "../runtime/run-action.ts";
import { runEhrql } from "./cli.ts";

await runAction(runEhrql);
