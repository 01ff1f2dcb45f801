from ehrql import create_dataset, get_parameter
from ehrql.tables.core import clinical_events as events
from ehrql.tables.core import patients

dataset = create_dataset()
dataset.define_population(patients.exists_for_patient())
for n in range(get_parameter("codes", type=int)):
    coded = events.where(events.snomedct_code == str(100000000 + n))
    dataset.add_column(f"code_{n}", coded.count_for_patient())
