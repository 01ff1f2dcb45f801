// Cases that need a run of their own: slips in a definition as a whole or in its files, and random measures.
import type { Random } from "../../actions/runtime/random.ts";
import { PREAMBLE } from "./expressions.ts";

export interface Case {
  readonly name: string;
  readonly command: "generate-dataset" | "generate-measures";
  /** Besides the tables. One is definition.py. */
  readonly files: Readonly<Record<string, string | Uint8Array>>;
}

export const DATASET = `${PREAMBLE}dataset = create_dataset()\ndataset.define_population(p.exists_for_patient())\n`;
const MEASURES = `${PREAMBLE}measures = create_measures()
measures.configure_disclosure_control(enabled=False)
everyone, months_2020 = p.exists_for_patient(), months(2).starting_on("2020-01-01")\n`;
const FRAMES = 'from ehrql.tables import *\nT = type("T", (PatientFrame,), {"n": Series(int)})\n';
const EVENTS = 'claim_permissions("event_level_data")\n';
const search = (codes: number) =>
  `dataset.x = apcs.where(apcs.all_diagnoses.contains_any_of([f"A{i:03}" for i in range(${codes})])).exists_for_patient()`;

const STATEMENTS = [
  `${EVENTS}dataset.add_event_table("t", name=e.date)`,
  `${EVENTS}dataset.add_event_table("t", dataset=e.date)`,
  `${EVENTS}dataset.add_event_table(name="t", date=e.date)`,
  `${FRAMES}dataset.x = table(T).n`,
  `${FRAMES}dataset.x = table_from_rows([[1, 2]])(T).n`,
  `${FRAMES}dataset.x = table_from_rows([(1, 2), (1, 3)])(T).n`,
  `${FRAMES}Series(int, label="x")`,
  'table_from_file("T.csv", columns={"absent": int})',
  ...[150, 156, 160, 200].map(search),
  "dataset.x = sum(range(150), p.date_of_birth.year)",
  "dataset.x = sum(range(170), p.date_of_birth.year)",
  'dataset.x = (p.date_of_death.when_null_then("9999-12-31") + days(1)).year',
  "s = e.sort_by(e.date)\ndataset.a = s.first_for_patient().snomedct_code\ndataset.b = s.last_for_patient().numeric_value",
  'dataset.x = p.date_of_birth.map_values({"1950-01-01": 1, date(1950, 1, 1): 2})',
  "dataset.x = e.date.count_episodes_for_patient(days(True))",
  "dataset.x = e.date.count_episodes_for_patient(days(Count.TWO))",
  "dataset.configure_dummy_data(population_size=Count.TWO, timeout=datetime.timedelta(1))",
  "claim_permissions(1)",
  "measures = create_measures()",
  "test_data = {1: object()}",
  "import distutils",
  "from ehrql.tables.raw.tpp import *\nfrom ehrql.tables.emis import *\ndataset.x = patients.sex",
];

const MEASURE_STATEMENTS = [
  'measures.define_measure("m", everyone, everyone, intervals=[(datetime.datetime(2020, 1, 1), datetime.datetime(2020, 2, 1))])',
  'measures.define_measure("m", everyone, everyone, intervals=[])',
  'measures.define_measure("m", everyone, everyone, {"patient_id": p.sex}, months_2020)',
  'measures.define_measure("m", everyone, everyone, {Sex.MALE: p.sex}, months_2020)',
];

const FILE = "patient_id,n,day,flag\n1,5,2020-01-31,T\n2,,,\n";
const FILE_DAMAGE: Readonly<Record<string, (text: string) => string | Uint8Array>> = {
  "a byte-order mark": (text) => `\uFEFF${text}`,
  "UTF-16": (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
  semicolons: (text) => text.replaceAll(",", ";"),
  "spaces after commas": (text) => text.replaceAll(",", ", "),
  "a title": (text) => `My file\n${text}`,
  "an empty last line": (text) => `${text}\n`,
  "a short row": (text) => text.replace(/,+\n/, "\n"),
  "a long row": (text) => text.replace(/\n$/, ",\n"),
  "an upper-case header": (text) => text.replace(/^.*/, (header) => header.toUpperCase()),
  "a repeated header": (text) => text.replace(/\n/, `\n${text.split("\n")[0]}\n`),
  "a repeated column": (text) => text.replace(/^([^,\n]*),([^,\n]*)(.*)$/gm, "$1,$2$3,$2"),
  "a British date": (text) => text.replace("2020-01-31", "31/01/2020"),
  "a time of day": (text) => text.replace("2020-01-31", "2020-01-31 00:00:00"),
  NA: (text) => text.replace("2,,", "2,NA,"),
  "a decimal point": (text) => text.replace("1,5,", "1.0,5.0,"),
  "an exponent": (text) => text.replace("1,5,", "1,1e+05,"),
  TRUE: (text) => text.replace(",T\n", ",TRUE\n"),
  "a lower-case t": (text) => text.replace(",T\n", ",t\n"),
  "a cell of spaces": (text) => text.replace("2,,", "2, ,"),
};
const CODELIST = "code,term\n111111,a\n222222,\n";

const lastLine = (statement: string): string => statement.split("\n").at(-1)!;

export function slips(): Case[] {
  const dataset = (name: string, body: string, files: Case["files"]): Case => ({
    name,
    command: "generate-dataset",
    files: { "definition.py": `${DATASET}${body}\n`, ...files },
  });
  const fromFile = (path: string) =>
    `t = table_from_file("${path}", columns={"n": int, "day": date, "flag": bool})\ndataset.n, dataset.day, dataset.flag = t.n, t.day, t.flag`;
  const fromCodelist =
    'dataset.n = e.where(e.snomedct_code.is_in(codelist_from_csv("c.csv", column="code"))).count_for_patient()';
  const damage = Object.entries(FILE_DAMAGE);
  return [
    ...STATEMENTS.map((body) => dataset(lastLine(body), body, { "T.csv": FILE, "tables/T.csv": FILE })),
    ...MEASURE_STATEMENTS.map(
      (body): Case => ({
        name: body,
        command: "generate-measures",
        files: { "definition.py": `${MEASURES}${body}\n` },
      }),
    ),
    dataset("a file called T.CSV", fromFile("T.CSV"), { "T.CSV": FILE }),
    ...damage.map(([name, spoil]) =>
      dataset(`a file with ${name}`, fromFile("T.csv"), { "T.csv": spoil(FILE) }),
    ),
    ...damage
      .filter(([, spoil]) => spoil(CODELIST) !== CODELIST)
      .map(([name, spoil]) => dataset(`a codelist with ${name}`, fromCodelist, { "c.csv": spoil(CODELIST) })),
  ];
}

export function randomMeasures(random: Random): Case {
  const counts = [
    "everyone",
    "e.count_for_patient()",
    "e.where(e.date.is_during(INTERVAL)).exists_for_patient()",
  ];
  const groups = ['"sex": p.sex', '"year": p.date_of_birth.year', '"events": e.count_for_patient()'];
  const lines = ["a", "b", "c"].map((name) => {
    const chosen = new Set(
      Array.from({ length: random.below(3) }, () =>
        random.pick(random.chance(0.1) ? ['"gender": p.sex'] : groups),
      ),
    );
    return `measures.define_measure("${name}", ${random.pick(counts)}, ${random.pick(counts.slice(0, 2))}, {${[...chosen].join(", ")}}, months_2020)`;
  });
  return {
    name: lines.join("; "),
    command: "generate-measures",
    files: { "definition.py": `${MEASURES}${lines.join("\n")}\n` },
  };
}
