from ehrql import INTERVAL, create_measures, get_parameter, months
from ehrql.tables.core import clinical_events as events
from ehrql.tables.core import patients, practice_registrations

tests = events.where(events.snomedct_code.is_in([str(100000000 + n) for n in range(60)]))

measures = create_measures()
measures.define_measure(
    "tested",
    numerator=tests.where(tests.date.is_during(INTERVAL)).exists_for_patient(),
    denominator=practice_registrations.exists_for_patient_on(INTERVAL.start_date)
    & patients.is_alive_on(INTERVAL.start_date),
    group_by={"sex": patients.sex},
    intervals=months(get_parameter("months", type=int)).starting_on("2020-01-01"),
)
