"""Step 4: the outcomes of the matched patients, and the dates that end their follow-up."""

import datetime

from ehrql import create_dataset, table_from_file
from ehrql.tables.tpp import patients

from common import diabetes_date, first_event

matched = table_from_file(
    "output/matched_combined.arrow",
    columns={"set_id": int, "case": int, "index_date": datetime.date},
)

dataset = create_dataset()
dataset.define_population(matched.exists_for_patient())
dataset.set_id = matched.set_id
dataset.exposed = matched.case
dataset.index_date = matched.index_date
dataset.diabetes_date = diabetes_date
dataset.date_of_death = patients.date_of_death
dataset.infarction_date = first_event("myocardial_infarction")
dataset.cataract_date = first_event("cataract")
