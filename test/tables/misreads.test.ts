// Ordinary slips in a data file, each of which must be read rightly or refused.
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { Endianness } from "apache-arrow/fb/endianness";
import { Footer } from "apache-arrow/fb/footer";
import { Schema } from "apache-arrow/fb/schema";
import fc from "fast-check";
import { Builder } from "flatbuffers";
import { afterEach, expect, test, vi } from "vitest";
import { DataText } from "../../actions/runtime/data-text.ts";
import { openTable } from "../../actions/tables/read.ts";
import { addMonths, formatIsoDate, parseIsoDate } from "../../actions/tables/values/dates.ts";
import { writeTable } from "../../actions/tables/write.ts";
import type { Finding } from "../../common/findings.ts";
import { need } from "../support/needs.ts";
import { CLI, Rig } from "../support/rig.ts";
import { numbers, readText, tableOf } from "./support.ts";

afterEach(() => void vi.unstubAllEnvs());

const CODES = [{ name: "code", type: { kind: "category" }, isCode: true }] as const;

test("a code is read without the marks that pandas or a spreadsheet gave it", async () => {
  const rig = new Rig({
    "a.csv": "patient_id,code\n1,22298006.0\n2,\n3, 22298006 \n4,137.0\n5,1371.\n6,007\n",
  });
  const findings: Finding[] = [];
  const { code } = await readText(rig.path("a.csv"), [...CODES], {
    accepts: [],
    report: (found) => findings.push(found),
  });
  expect(code).toEqual(["22298006", null, "22298006", "137.0", "1371.", "007"]);
  expect(findings.map(({ kind }) => kind)).toEqual(["server", "server"]);

  await writeTable(rig.path("a.arrow"), tableOf({ code: [{ kind: "float" }, numbers(22298006, null)] }));
  expect(await readText(rig.path("a.arrow"), [...CODES])).toEqual({ code: ["22298006", null] });
});

test.for(["9.9948004100023e+17", "1.08587E+15", "9007199254740994.0"])(
  "the code %s has lost digits",
  async (code) => {
    const rig = new Rig({ "a.csv": `patient_id,code\n1,22298006\n2,${code}\n` });
    await expect(readText(rig.path("a.csv"), [...CODES])).rejects.toThrow(
      /row 3, column "code".*digits are lost/,
    );
  },
);

test("ehrQL matches a dummy table's codes after pandas has made decimals of them", async () => {
  const rig = new Rig({
    "t/clinical_events.csv": "patient_id,snomedct_code\n1,22298006.0\n2,\n",
    "d.py": `from ehrql import create_dataset
from ehrql.tables.tpp import clinical_events as e
dataset = create_dataset()
dataset.define_population(e.exists_for_patient())
dataset.mi = e.where(e.snomedct_code.is_in(["22298006"])).exists_for_patient()
`,
  });
  const { stdout } = await rig.action("ehrql", [
    "generate-dataset",
    "d.py",
    "--dummy-tables",
    "t",
    "--output",
    "o.csv",
  ]);
  expect(rig.read("o.csv").split(/\r?\n/), String(stdout)).toEqual(["patient_id,mi", "1,T", "2,F", ""]);
});

test.for([
  "patient_id,sex\n",
  "sex,patient_id\n",
  '"patient_id","sex"\n',
  '\ufeff"patient_id","sex"\n',
  "Patient ID,Sex\r\n",
])("a second header, %j, is refused", async (header) => {
  const parts = ["patient_id,sex\n1,F\npatient_3,M\n", `${header}2,M\n`].map((text) => gzipSync(text));
  const rig = new Rig({ "a.csv.gz": Buffer.concat(parts) });
  await expect(readText(rig.path("a.csv.gz"))).rejects.toThrow(/a\.csv\.gz, row 4: this is a second header/);
});

test("a separator at the end of every line adds no column, but a nameless column with values stays", async () => {
  const rig = new Rig({ "a.csv": "patient_id,sex,,\n1,F,,\n2,,,\n", "b.csv": "patient_id,\n1,x\n" });
  expect(await readText(rig.path("a.csv"))).toEqual({ patient_id: ["1", "2"], sex: ["F", null] });
  expect(await readText(rig.path("b.csv"))).toEqual({ patient_id: ["1"], "": ["x"] });
});

test("decimal commas give the clean file's result, also in a column that is only passed on", async () => {
  const clean =
    'patient_id,bmi,codes,d\n1,22.5,"1,2",2020-01-01\n2,1.234,"3,4,5",2020-01-01\n3,NA,,2020-01-01\n';
  const saved = "patient_id;bmi;codes;d\n1;22,5;1,2;2020-01-01\n2;1,234;3,4,5;2020-01-01\n3;NA;;2020-01-01\n";
  const config = {
    matches_per_case: 1,
    match_variables: { d: "month_only" },
    index_date_variable: "d",
    output_format: "csv",
  };
  const resultsOf = async (text: string) => {
    const rig = new Rig({ "a.csv": text, "b.csv": text.replace(/^(\d)/gm, "1$1") });
    await rig.action("cohort-joiner", ["--lhs", "a.csv", "--rhs", "a.csv"]);
    await rig.action("matching", [
      "--cases",
      "a.csv",
      "--controls",
      "b.csv",
      "--config",
      JSON.stringify(config),
    ]);
    return [rig.read("output/joined/a.csv"), rig.read("output/matched_combined.csv")];
  };
  expect(await resultsOf(saved)).toEqual(await resultsOf(clean));
});

test("a big-endian Arrow file is refused", async () => {
  const builder = new Builder();
  const schema = Schema.createSchema(builder, Endianness.Big, Schema.createFieldsVector(builder, []), 0, 0);
  Footer.startFooter(builder);
  Footer.addSchema(builder, schema);
  builder.finish(Footer.endFooter(builder));
  const footer = builder.asUint8Array();
  const length = Buffer.alloc(4);
  length.writeInt32LE(footer.length);
  const rig = new Rig({
    "a.arrow": Buffer.concat([Buffer.from("ARROW1\0\0"), footer, length, Buffer.from("ARROW1")]),
  });
  await expect(openTable(rig.path("a.arrow"))).rejects.toThrow(/big-endian/);
});

test("on real data, no message quotes a file that has lost its header, or suggests from a header", async () => {
  const rig = new Rig({ "bare.csv": "1,dead\n2,dead\n", "a.csv": "patient_id,dead\n1,x\n" });
  const read = (name: string) => readText(rig.path(name), [{ name: "died" }]).catch(({ message }) => message);
  expect(await read("a.csv")).toContain('Did you mean "dead"');
  vi.stubEnv("OPENSAFELY_BACKEND", "tpp");
  expect(await read("a.csv")).toMatch(/has no column "died". Check its header.$/);
  expect(await read("bare.csv")).toMatch(/has no column "patient_id". Check its header.$/);
  const text = new DataText("dead");
  expect([`${text}`, JSON.stringify(text)]).toEqual(["(value withheld)", "{}"]);
});

test("two passes over files, taken in turn, do not disturb each other", async () => {
  const rows = (word: string) =>
    Array.from({ length: 90_000 }, (_, row) => `${row},${word}${row % 3}\n`).join("");
  const rig = new Rig({ "a.csv": `patient_id,w\n${rows("a")}`, "b.csv": `patient_id,w\n${rows("b")}` });
  const read = (name: string) => readText(rig.path(name), [{ name: "w", type: { kind: "category" } }]);
  const [a, b] = await Promise.all([read("a.csv"), read("b.csv")]);
  expect([
    a.w.findIndex((w, row) => w !== `a${row % 3}`),
    b.w.findIndex((w, row) => w !== `b${row % 3}`),
  ]).toEqual([-1, -1]);
});

test("every built-in action works in 4 GB of address space", async (context) => {
  need(context, process.platform === "linux", "Linux's ulimit -v");
  const rig = new Rig({
    "a.csv": "patient_id,s,d\n1,F,2020-01-01\n",
    "b.csv": "patient_id,s,d\n2,F,2020-01-01\n",
    "d.py":
      "from ehrql import *\nfrom ehrql.tables.core import patients\ndataset = create_dataset()\ndataset.define_population(patients.exists_for_patient())\ndataset.sex = patients.sex\n",
    "analysis/study_definition.py":
      "from cohortextractor import StudyDefinition, patients\nstudy = StudyDefinition(population=patients.all())\n",
  });
  const config = '{"matches_per_case":1,"match_variables":{"s":"category"},"index_date_variable":"d"}';
  for (const args of [
    ["matching:v1", "--cases", "a.csv", "--controls", "b.csv", "--config", config],
    ["cohort-joiner:v1", "--lhs", "a.csv", "--rhs", "b.csv"],
    ["ehrql:v1", "generate-dataset", "d.py", "--output", "d.arrow"],
    ["cohortextractor", "generate_cohort", "--expectations-population=10", "--output-format=feather"],
  ]) {
    const command = [process.execPath, CLI, "exec", "--sandbox", "none", ...args];
    const { exitCode, all } = await rig.spawn("sh", ["-c", 'ulimit -v 4000000; exec "$@"', "sh", ...command]);
    expect(exitCode, String(all)).toBe(0);
  }
  expect(readFileSync(rig.path("d.arrow"), "latin1")).toMatch(/^ARROW1/);
});

test("adding months agrees with JavaScript's dates, under each rule for a day that the month lacks", () => {
  const add = (overflow) => addMonths(parseIsoDate("2020-01-31"), 1, overflow);
  expect([formatIsoDate(add("last-day")), formatIsoDate(add("next-month")), add("invalid")]).toEqual([
    "2020-02-29",
    "2020-03-01",
    NaN,
  ]);
  fc.assert(
    fc.property(
      fc.integer({ min: -40_000, max: 40_000 }),
      fc.integer({ min: -1200, max: 1200 }),
      (days, months) => {
        const date = new Date(days * 86_400_000);
        const day = date.getUTCDate();
        date.setUTCMonth(date.getUTCMonth() + months);
        const overflow = date.getUTCDate() === day ? 0 : date.getUTCDate();
        expect(addMonths(days, months, "last-day")).toBe(date.getTime() / 86_400_000 - overflow);
      },
    ),
  );
});
