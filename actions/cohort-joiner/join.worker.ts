import { serveTasks } from "../tables/threads.ts";
import { joinFile } from "./join-file.ts";

serveTasks(joinFile);
