"""Step 6: adults with no heart attack yet, followed from 2018 until they die or leave, or the study ends."""

from ehrql import case, create_dataset, maximum_of, minimum_of, when, years
from ehrql.tables.tpp import patients, practice_registrations

from common import STUDY_END, first_infarction

COHORT_START = "2018-01-01"

age = patients.age_on(COHORT_START)
registration = practice_registrations.for_patient_on(COHORT_START)
# Follow-up starts once a practice has a year of the patient's history.
entry_date = maximum_of(registration.start_date + years(1), COHORT_START)
exit_date = minimum_of(patients.date_of_death, registration.end_date, STUDY_END)

dataset = create_dataset()
dataset.configure_dummy_data(population_size=5000)
dataset.define_population(
    (age >= 40)
    & (age < 90)
    & patients.sex.is_in(["female", "male"])
    & registration.exists_for_patient()
    & (entry_date <= exit_date)
    & (first_infarction.is_null() | first_infarction.is_on_or_after(entry_date))
)
dataset.sex = patients.sex
dataset.date_of_birth = patients.date_of_birth
dataset.entry_date = entry_date
dataset.exit_date = exit_date
# Only the cases have an index date.
dataset.index_date = case(when(first_infarction <= exit_date).then(first_infarction))
