import { serveTasks } from "../../tables/threads.ts";
import { calculateMeasures } from "./calculate.ts";

serveTasks(calculateMeasures);
