"""Step 8: diabetes before the index date. A patient who is in several sets has a numbered column for each."""

import csv
import datetime

from ehrql import codelist_from_csv, create_dataset, table_from_file
from ehrql.tables.tpp import clinical_events

PATH = "output/risk_sets/matched_patients.csv"

with open(PATH, newline="") as file:
    numbers = [name.split("_")[-1] for name in next(csv.reader(file)) if name.startswith("set_id_")]
types = {"set_id": int, "case": int, "index_date": datetime.date}
matched = table_from_file(PATH, columns={f"{name}_{n}": types[name] for n in numbers for name in types})

diabetes_codes = codelist_from_csv("codelists/local/diabetes.csv", column="code")
diabetes = clinical_events.where(clinical_events.snomedct_code.is_in(diabetes_codes))

dataset = create_dataset()
dataset.define_population(matched.exists_for_patient())
for n in numbers:
    index_date = getattr(matched, f"index_date_{n}")
    dataset.add_column(f"set_id_{n}", getattr(matched, f"set_id_{n}"))
    dataset.add_column(f"case_{n}", getattr(matched, f"case_{n}"))
    dataset.add_column(f"diabetes_{n}", diabetes.where(diabetes.date < index_date).exists_for_patient())
