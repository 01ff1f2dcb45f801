"""One row for each adult who was registered with a practice on the index date."""

from ehrql import create_dataset
from ehrql.tables.core import medications, patients, practice_registrations

index_date = "2024-01-01"

age = patients.age_on(index_date)
is_registered = practice_registrations.for_patient_on(index_date).exists_for_patient()

dataset = create_dataset()
dataset.define_population(is_registered & (age >= 18))
dataset.configure_dummy_data(population_size=1000)

dataset.age = age
dataset.sex = patients.sex
dataset.prescriptions = medications.where(medications.date.is_before(index_date)).count_for_patient()
