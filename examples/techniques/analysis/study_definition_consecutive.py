"""A series of events, each after the one before. `--param events=N` says how many."""

from cohortextractor import StudyDefinition, params, patients

from codelists import asthma_codes
from common_variables import default_expectations, demographics

visits = {}
start = "index_date"
for number in range(1, int(params["events"]) + 1):
    visits[f"visit_{number}"] = patients.with_these_clinical_events(
        asthma_codes,
        on_or_after=start,
        find_first_match_in_period=True,
        returning="date",
        date_format="YYYY-MM-DD",
        # About half of those with one visit have another.
        return_expectations={"incidence": 0.4 / 2**number},
    )
    start = f"visit_{number} + 1 day"

study = StudyDefinition(
    index_date="2021-01-01",
    default_expectations=default_expectations,
    population=patients.registered_as_of("index_date"),
    **demographics,
    **visits,
)
