"""Step 1: adults whose first heart attack was in the study's year."""

from ehrql import create_dataset

from common import STUDY_END, STUDY_START, add_matching_columns, first_infarction, is_eligible

dataset = create_dataset()
dataset.configure_dummy_data(population_size=300)
dataset.define_population(is_eligible & first_infarction.is_on_or_between(STUDY_START, STUDY_END))
dataset.index_date = first_infarction
add_matching_columns(dataset)
