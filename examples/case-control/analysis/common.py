"""What the cases and the potential controls have in common."""

from ehrql import Dataset, codelist_from_csv
from ehrql.tables.tpp import clinical_events, patients, practice_registrations

STUDY_START = "2022-01-01"
STUDY_END = "2022-12-31"

infarction_codes = codelist_from_csv("codelists/local/myocardial_infarction.csv", column="code")

first_infarction = (
    clinical_events.where(clinical_events.snomedct_code.is_in(infarction_codes))
    .sort_by(clinical_events.date)
    .first_for_patient()
    .date
)

age = patients.age_on(STUDY_START)
registration = practice_registrations.for_patient_on(STUDY_START)

is_eligible = (
    (age >= 40)
    & (age < 90)
    & patients.sex.is_in(["female", "male"])
    & patients.is_alive_on(STUDY_START)
    & registration.exists_for_patient()
)


def add_matching_columns(dataset: Dataset) -> None:
    dataset.age = age
    dataset.sex = patients.sex
    dataset.region = registration.practice_nuts1_region_name
    dataset.date_of_death = patients.date_of_death
