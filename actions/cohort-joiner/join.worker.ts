import { serveTasks } from "../runtime/threads.ts";
import { joinFile } from "./join-file.ts";

serveTasks(joinFile);
