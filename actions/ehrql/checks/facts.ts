// Puts into words what the recorder noticed while a definition ran. The study's own code can add to the facts,
// so none of their text decides a finding's kind, code or advice.
import type { Finding } from "../../../common/findings.ts";
import { codelistFinding, placeAt } from "../../runtime/codelist-findings.ts";

type Wording = readonly [code: string, message: string, remedy: string];

const ONLY_READS = "OpenSAFELY's own ehrQL lets a definition do nothing but read files.";
const MOVE_IT = "Do it in an earlier action, and list that action under `needs`.";

/** NAME stands for the fact's `name`. */
const SERVER_FACTS: ReadonlyMap<unknown, Wording> = new Map<unknown, Wording>([
  [
    "subclass",
    [
      "literal-subclass",
      "This value is of the class NAME, which OpenSAFELY's own ehrQL does not take for a plain string, number or date.",
      "Give the plain value: for an enum, add .value.",
    ],
  ],
  [
    "datetime",
    [
      "datetime-as-date",
      "This date has a time of day, which OpenSAFELY's own ehrQL refuses.",
      "Add .date() to it.",
    ],
  ],
  [
    "nan",
    [
      "not-a-number",
      "NaN is used as a value. OpenSAFELY's own ehrQL does not take it for null, and gives other results.",
      "Use None for a missing result, and .is_null() to test for one.",
    ],
  ],
  [
    "event-column",
    [
      "event-column-name",
      'OpenSAFELY\'s own ehrQL refuses a column called "NAME" in add_event_table().',
      'Rename it, or add it afterwards with .add_column("NAME", ...).',
    ],
  ],
  ["series-keyword", ["unknown-keyword", "Series() has no `NAME=` in OpenSAFELY's own ehrQL.", "Remove it."]],
  [
    "list-row",
    [
      "row-not-a-tuple",
      "A row of this table is a list, which OpenSAFELY's own ehrQL refuses.",
      "Write each row in round brackets, as a tuple.",
    ],
  ],
  [
    "odd-value",
    [
      "odd-value",
      "OpenSAFELY's own ehrQL refuses what is given for `NAME`.",
      "Use plain numbers, text and dates, and give each key once.",
    ],
  ],
  ["write", ["side-effect", `This line changes a file or folder. ${ONLY_READS}`, MOVE_IT]],
  ["program", ["side-effect", `This line starts a program. ${ONLY_READS}`, MOVE_IT]],
  [
    "network",
    ["side-effect", `This line uses the network. ${ONLY_READS}`, "Keep a copy of the data in the study."],
  ],
]);

/** Undefined for a fact of no known kind. */
export function factFinding(fact: Readonly<Record<string, unknown>>): Finding | undefined {
  const wording = SERVER_FACTS.get(fact.fact);
  if (!wording) return codelistFinding(fact);
  const name = /^\w{0,60}/.exec(String(fact.name))![0];
  const [code, message, remedy] = wording;
  return {
    kind: "server",
    code,
    place: placeAt(String(fact.location)),
    message: message.replace("NAME", name),
    remedy: remedy.replace("NAME", name),
  };
}
