import { serveTasks } from "../../runtime/threads.ts";
import { writeDummyExtract } from "./write.ts";

serveTasks(writeDummyExtract);
