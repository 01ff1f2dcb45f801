from ehrql import INTERVAL, case, create_measures, get_parameter, months, when, years
from ehrql.tables.core import clinical_events as events
from ehrql.tables.core import patients, practice_registrations


def coded(first, count):
    return events.where(events.snomedct_code.is_in([str(100000000 + first + n) for n in range(count)]))


start = INTERVAL.start_date
age = patients.age_on(start)
age_band = case(*(when(age < limit).then(f"under {limit}") for limit in range(20, 90, 10)), otherwise="80+")
registration = practice_registrations.for_patient_on(start)
tests, reviews, diagnoses = coded(0, 60), coded(100, 20), coded(200, 10)
diagnosed = diagnoses.where(diagnoses.date < start).exists_for_patient()
reviewed = reviews.where(reviews.date.is_on_or_between(start - years(1), start)).exists_for_patient()
tested = tests.where(tests.date.is_during(INTERVAL)).count_for_patient()
eligible = (registration.start_date <= start - months(3)) & patients.is_alive_on(start) & (age >= 18)

measures = create_measures()
measures.define_defaults(intervals=months(get_parameter("months", type=int)).starting_on("2020-01-01"))
measures.define_measure("tests_by_age", tested, eligible, {"age_band": age_band, "sex": patients.sex})
measures.define_measure("tests_by_practice", tested, eligible, {"practice": registration.practice_pseudo_id})
measures.define_measure("reviewed", reviewed, eligible & diagnosed, {"age_band": age_band})
