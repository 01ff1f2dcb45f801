"""Ethnicity does not change from month to month, so it is extracted once and joined to each month."""

from cohortextractor import StudyDefinition, patients

from codelists import ethnicity_codes
from common_variables import default_expectations

ratios = {"White": 0.81, "Asian": 0.1, "Black": 0.04, "Mixed": 0.03, "Other": 0.02}

study = StudyDefinition(
    default_expectations=default_expectations,
    population=patients.all(),
    ethnicity=patients.with_these_clinical_events(
        ethnicity_codes,
        returning="category",
        find_last_match_in_period=True,
        return_expectations={"incidence": 0.9, "category": {"ratios": ratios}},
    ),
)
