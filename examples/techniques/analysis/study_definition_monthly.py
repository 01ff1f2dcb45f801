"""Extracted for each month. Its measure groups by a column that cohort-joiner adds."""

from cohortextractor import Measure, StudyDefinition, patients

from codelists import asthma_codes
from common_variables import default_expectations, demographics

study = StudyDefinition(
    index_date="2023-01-01",
    default_expectations=default_expectations,
    population=patients.registered_as_of("index_date"),
    asthma_visit=patients.with_these_clinical_events(
        asthma_codes,
        between=["index_date", "last_day_of_month(index_date)"],
        return_expectations={"incidence": 0.1},
    ),
    **demographics,
)

measures = [
    Measure(
        id="visits_by_ethnicity",
        numerator="asthma_visit",
        denominator="population",
        group_by="ethnicity",
        small_number_suppression=True,
    ),
]
