"""One variable for each code in a codelist."""

from cohortextractor import StudyDefinition, codelist, patients

from codelists import asthma_codes
from common_variables import default_expectations, demographics

uses_of_each_code = {
    f"uses_of_{code}": patients.with_these_clinical_events(
        codelist([code], system="snomed"),
        between=["index_date", "last_day_of_year(index_date)"],
        returning="number_of_matches_in_period",
        return_expectations={"incidence": 0.05, "int": {"distribution": "poisson", "mean": 3}},
    )
    for code in asthma_codes
}

study = StudyDefinition(
    index_date="2023-01-01",
    default_expectations=default_expectations,
    population=patients.registered_as_of("index_date"),
    **demographics,
    **uses_of_each_code,
)
