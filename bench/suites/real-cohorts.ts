import type { Row } from "../harness.ts";
import { type ActionKind, timeRealActions } from "../real-studies.ts";

const COHORTS: ActionKind = {
  title: "Real generate_cohort",
  image: "cohortextractor",
  subcommands: ["generate_cohort"],
  count: 11,
  target: "12×",
};

export default function realCohorts(folder: string): AsyncIterable<Row> {
  return timeRealActions(COHORTS, folder);
}
