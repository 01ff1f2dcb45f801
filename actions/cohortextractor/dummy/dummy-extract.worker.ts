import { serveTasks } from "../../tables/threads.ts";
import { writeDummyExtract } from "./write.ts";

serveTasks(writeDummyExtract);
