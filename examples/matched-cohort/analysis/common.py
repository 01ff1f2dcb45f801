"""What the three definitions have in common."""

from ehrql import Dataset, codelist_from_csv
from ehrql.query_language import DatePatientSeries
from ehrql.tables.tpp import clinical_events, patients

STUDY_START = "2016-01-01"
LAST_INDEX_DATE = "2021-12-31"


def first_event(codelist: str) -> DatePatientSeries:
    codes = codelist_from_csv(f"codelists/local/{codelist}.csv", column="code")
    return clinical_events.where(clinical_events.snomedct_code.is_in(codes)).date.minimum_for_patient()


diabetes_date = first_event("diabetes")
age = patients.age_on(STUDY_START)

is_eligible = (
    (age >= 40)
    & (age < 80)
    & patients.sex.is_in(["female", "male"])
    & patients.is_alive_on(STUDY_START)
    & (diabetes_date.is_null() | diabetes_date.is_on_or_after(STUDY_START))
)


def add_matching_columns(dataset: Dataset) -> None:
    dataset.sex = patients.sex
    dataset.year_of_birth = patients.date_of_birth.year
    dataset.diabetes_date = diabetes_date
    dataset.date_of_death = patients.date_of_death
