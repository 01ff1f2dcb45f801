// A backend's `case_insensitive_text`, through the kinds of query that must be rewritten for it.
import { expect, test } from "vitest";
import { Rig } from "../support/rig.ts";

const FILES = {
  "db/patients.csv": "patient_id\n1\n2\n",
  "db/vaccinations.csv":
    "patient_id,vaccination_id,date,product_name,target_disease\n1,1,2021-01-01,Flu,FLU\n1,2,2021-06-01,flu,x\n2,3,2021-01-01,other,y\n",
  "d.py": `from ehrql import INTERVAL, case, create_dataset, create_measures, days, when, years
from ehrql.tables.tpp import patients, vaccinations as v
flu = v.where(v.product_name == "FLU")
dataset = create_dataset()
dataset.define_population(patients.exists_for_patient())
dataset.episodes = flu.date.count_episodes_for_patient(days(30))
dataset.among = v.sort_by(v.date).first_for_patient().product_name.is_in(v.target_disease)
dataset.label = case(when(flu.exists_for_patient()).then("Had"), otherwise="not")
measures = create_measures()
measures.configure_disclosure_control(enabled=False)
measures.define_measure("m", numerator=flu.where(flu.date.is_during(INTERVAL)).count_for_patient(),
    denominator=patients.exists_for_patient(), intervals=years(1).starting_on("2021-01-01"))
`,
};

test.for([
  ["1", ["1,2,T,Had", "2,0,F,not"], "1.0,2,2"],
  ["", ["1,0,F,not", "2,0,F,not"], "0.0,0,2"],
] as const)(
  "with the setting %j, episodes, is_in, case and measures follow it",
  async ([setting, rows, counts]) => {
    const rig = new Rig(FILES);
    const env = { OPENSAFELY_TS_CASE_INSENSITIVE_TEXT: setting };
    for (const kind of ["dataset", "measures"]) {
      const { exitCode, all } = await rig.action(
        "ehrql",
        [`generate-${kind}`, "d.py", "--dsn", "db", "--output", `${kind}.csv`],
        { env },
      );
      expect(exitCode, String(all)).toBe(0);
    }
    const linesOf = (file: string) => rig.read(file).trim().split("\r\n").slice(1);
    expect(linesOf("dataset.csv")).toEqual(rows);
    expect(linesOf("measures.csv")).toEqual([`m,2021-01-01,2021-12-31,${counts}`]);
  },
);
