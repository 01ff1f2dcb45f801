import type { Row } from "../harness.ts";
import { type ActionKind, timeRealActions } from "../real-studies.ts";

const EHRQL: ActionKind = {
  title: "Real ehrQL",
  image: "ehrql",
  subcommands: ["generate-dataset", "generate-measures"],
  count: 15,
  target: "20×, and none under 5×",
};

export default function realEhrql(folder: string): AsyncIterable<Row> {
  return timeRealActions(EHRQL, folder);
}
