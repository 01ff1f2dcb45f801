"""Step 4: more data for the matched controls, and their cases, as at the index date that each set shares."""

import datetime

from ehrql import codelist_from_csv, create_dataset, table_from_file, years
from ehrql.tables.tpp import clinical_events

matched = table_from_file(
    "output/matched_combined.arrow",
    columns={"set_id": int, "case": int, "index_date": datetime.date},
)
smoker_codes = codelist_from_csv("codelists/local/smoker.csv", column="code")

dataset = create_dataset()
dataset.define_population(matched.exists_for_patient())
dataset.set_id = matched.set_id
dataset.is_case = matched.case == 1
dataset.index_date = matched.index_date
dataset.smoked = (
    clinical_events.where(clinical_events.snomedct_code.is_in(smoker_codes))
    .where(clinical_events.date.is_between_but_not_on(matched.index_date - years(5), matched.index_date))
    .exists_for_patient()
)
