import { serveTasks } from "../../runtime/threads.ts";
import { measuresCalculator } from "./calculate.ts";

serveTasks(measuresCalculator());
