import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { builtInCommand, measure, peerCommand, type Row } from "../harness.ts";

/** Ten columns over five tables. The timeout is there so that ehrQL finishes. */
const DEFINITION = `
import sys
from ehrql import create_dataset
from ehrql.tables.tpp import addresses, clinical_events, medications, patients, practice_registrations

index_date = "2022-01-01"
registration = practice_registrations.for_patient_on(index_date)
before = clinical_events.where(clinical_events.date < index_date)
asthma = before.where(before.snomedct_code.is_in([str(195967001 + n) for n in range(100)]))
bmi = before.where(before.snomedct_code == "60621009")
inhalers = medications.where(medications.dmd_code.is_in(["39113611000001102", "39113311000001107"]))

dataset = create_dataset()
dataset.configure_dummy_data(population_size=int(sys.argv[1]), timeout=3600)
dataset.define_population(registration.exists_for_patient() & (patients.age_on(index_date) >= 18))
dataset.age = patients.age_on(index_date)
dataset.sex = patients.sex
dataset.date_of_death = patients.date_of_death
dataset.region = registration.practice_nuts1_region_name
dataset.imd = addresses.for_patient_on(index_date).imd_rounded
dataset.has_asthma = asthma.exists_for_patient()
dataset.first_asthma = asthma.sort_by(asthma.date).first_for_patient().date
dataset.latest_bmi = bmi.sort_by(bmi.date).last_for_patient().numeric_value
dataset.inhalers = inhalers.where(inhalers.date.is_on_or_between("2021-01-01", index_date)).count_for_patient()
dataset.next_inhaler = inhalers.where(inhalers.date > index_date).date.minimum_for_patient()
`;

/** Two weekly measures, by sex and region. */
const MEASURES = `
import sys
from ehrql import INTERVAL, create_measures, weeks
from ehrql.tables.tpp import clinical_events, patients, practice_registrations

registration = practice_registrations.for_patient_on(INTERVAL.start_date)
during = clinical_events.where(clinical_events.date.is_during(INTERVAL))
measures = create_measures()
measures.configure_dummy_data(population_size=10_000)
for code in ("100000", "100001"):
    measures.define_measure(
        f"code_{code}",
        numerator=during.where(during.snomedct_code == code).exists_for_patient(),
        denominator=registration.exists_for_patient() & (patients.age_on(INTERVAL.start_date) >= 18),
        group_by={"sex": patients.sex, "region": registration.practice_nuts1_region_name},
        intervals=weeks(int(sys.argv[1])).starting_on("2012-01-02"),
    )
`;

export default async function* ehrqlDummy(cwd: string): AsyncIterable<Row> {
  writeFileSync(join(cwd, "definition.py"), DEFINITION);
  const ehrql = peerCommand("ehrql");
  for (const [patients, speedUp] of [
    [10_000, 6],
    [100_000, 20],
  ] as const) {
    const args = ["generate-dataset", "definition.py", "--output", "dataset.arrow", "--", String(patients)];
    yield {
      work: `ehrQL dummy dataset, 10 columns, ${patients.toLocaleString("en")} patients`,
      ours: await measure([...builtInCommand("ehrql"), ...args], { cwd, runs: 3 }),
      against: { ehrQL: ehrql && (await measure([...ehrql, ...args], { cwd })) },
      target: `${speedUp}× faster`,
    };
  }

  writeFileSync(join(cwd, "measures.py"), MEASURES);
  const weekly = (weeks: number) => {
    const args = ["generate-measures", "measures.py", "--output", "measures.csv", "--", String(weeks)];
    return measure([...builtInCommand("ehrql"), ...args], { cwd, runs: 3 });
  };
  yield {
    work: "ehrQL dummy measures, 10,000 patients, 500 weeks",
    ours: await weekly(500),
    against: { "50 weeks": await weekly(50) },
    target: "at most 10× the time",
  };
}
