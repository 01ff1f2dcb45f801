from ehrql import create_dataset, years
from ehrql.tables.core import clinical_events as events
from ehrql.tables.core import patients, practice_registrations

INDEX = "2021-01-01"


def coded(first, count):
    return events.where(events.snomedct_code.is_in([str(100000000 + first + n) for n in range(count)]))


registration = practice_registrations.for_patient_on(INDEX)
diagnosed = coded(0, 40).date.minimum_for_patient()
tests = coded(100, 60)
last_test = tests.where(tests.date < INDEX).sort_by(tests.date).last_for_patient()
reviews = coded(200, 100)

dataset = create_dataset()
dataset.define_population(
    registration.exists_for_patient() & patients.is_alive_on(INDEX) & (patients.age_on(INDEX) >= 18)
)
dataset.age = patients.age_on(INDEX)
dataset.sex = patients.sex
dataset.practice = registration.practice_pseudo_id
dataset.diagnosed = diagnosed
dataset.last_test_date = last_test.date
dataset.last_test_value = last_test.numeric_value
dataset.highest_test = tests.numeric_value.maximum_for_patient()
dataset.reviews = reviews.count_for_patient()
dataset.reviews_after_diagnosis = reviews.where(reviews.date > diagnosed).count_for_patient()
recent = events.where(events.date.is_on_or_between(INDEX - years(1), INDEX))
dataset.recent_events = recent.count_for_patient()
