import { serveTasks } from "../../runtime/threads.ts";
import { calculateMeasures } from "./calculate.ts";

serveTasks(calculateMeasures);
