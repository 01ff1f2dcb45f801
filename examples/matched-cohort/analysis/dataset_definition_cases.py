"""Step 1: adults who were first diagnosed with diabetes during the study."""

from ehrql import create_dataset

from common import LAST_INDEX_DATE, add_matching_columns, diabetes_date, is_eligible

dataset = create_dataset()
dataset.configure_dummy_data(population_size=1500)
dataset.define_population(is_eligible & diabetes_date.is_on_or_before(LAST_INDEX_DATE))
dataset.index_date = diabetes_date
add_matching_columns(dataset)
