"""Step 2: adults who had had no heart attack by the end of the study."""

from ehrql import create_dataset

from common import STUDY_END, add_matching_columns, first_infarction, is_eligible

dataset = create_dataset()
dataset.configure_dummy_data(population_size=5000)
dataset.define_population(is_eligible & (first_infarction.is_null() | first_infarction.is_after(STUDY_END)))
add_matching_columns(dataset)
