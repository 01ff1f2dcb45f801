from ehrql import create_dataset, get_parameter
from ehrql.tables.core import clinical_events as events
from ehrql.tables.core import patients

dataset = create_dataset()
dataset.define_population(patients.exists_for_patient())
for n in range(get_parameter("codes", type=int)):
    dataset.add_column(f"code_{n}", events.where(events.snomedct_code == str(100000000 + n)).count_for_patient())
