import type { Row } from "../harness.ts";
import { type ActionKind, timeRealActions } from "../real-studies.ts";

const MEASURES: ActionKind = {
  title: "Real generate_measures",
  image: "cohortextractor",
  subcommands: ["generate_measures"],
  count: 11,
  target: "10×",
};

export default function realMeasures(folder: string): AsyncIterable<Row> {
  return timeRealActions(MEASURES, folder);
}
