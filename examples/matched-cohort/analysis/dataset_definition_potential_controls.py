"""Step 2: adults who had no diabetes when the study began."""

from ehrql import create_dataset

from common import add_matching_columns, is_eligible

dataset = create_dataset()
dataset.configure_dummy_data(population_size=10000)
dataset.define_population(is_eligible)
add_matching_columns(dataset)
