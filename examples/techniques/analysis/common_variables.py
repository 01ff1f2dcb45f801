"""What several definitions share. Each brings it in with `**demographics`."""

import csv

from cohortextractor import patients

default_expectations = {
    "date": {"earliest": "2020-01-01", "latest": "2023-12-31"},
    "rate": "uniform",
    "incidence": 1,
}

# Many categories, read from a file.
with open("lib/regions.csv", newline="") as file:
    millions = {row["region"]: float(row["millions"]) for row in csv.DictReader(file)}
region_ratios = {region: size / sum(millions.values()) for region, size in millions.items()}

# Many categories that follow a pattern.
deprivation_ranks = range(100, 32900, 100)
deprivation_ratios = {rank: 1 / len(deprivation_ranks) for rank in deprivation_ranks}

demographics = dict(
    age=patients.age_as_of(
        "index_date",
        return_expectations={"int": {"distribution": "population_ages"}},
    ),
    region=patients.registered_practice_as_of(
        "index_date",
        returning="nuts1_region_name",
        return_expectations={"category": {"ratios": region_ratios}},
    ),
    deprivation=patients.address_as_of(
        "index_date",
        returning="index_of_multiple_deprivation",
        round_to_nearest=100,
        return_expectations={"category": {"ratios": deprivation_ratios}},
    ),
)
