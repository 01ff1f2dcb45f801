"""For each month, the share of adults who were prescribed anything, by sex."""

from ehrql import INTERVAL, create_measures, months
from ehrql.tables.core import medications, patients

measures = create_measures()
measures.configure_dummy_data(population_size=2000)

measures.define_measure(
    name="any_prescription",
    numerator=medications.where(medications.date.is_during(INTERVAL)).exists_for_patient(),
    denominator=patients.age_on(INTERVAL.start_date) >= 18,
    group_by={"sex": patients.sex},
    intervals=months(12).starting_on("2024-01-01"),
)
