"""Each month, what share of registered adults had their blood pressure checked?"""

from cohortextractor import Measure, StudyDefinition, codelist_from_csv, patients

blood_pressure_codes = codelist_from_csv("codelists/local/blood-pressure.csv", system="snomed")

study = StudyDefinition(
    # --index-date-range, in project.yaml, replaces this with the first day of each month.
    index_date="2023-01-01",
    # Expectations shape the dummy data. Real data ignores them.
    default_expectations={
        "date": {"earliest": "2000-01-01", "latest": "today"},
        "rate": "uniform",
        "incidence": 1,
    },
    population=patients.satisfying(
        "registered AND NOT died AND age >= 18 AND (sex = 'F' OR sex = 'M')",
        registered=patients.registered_as_of("index_date"),
        died=patients.died_from_any_cause(on_or_before="index_date - 1 day"),
    ),
    age=patients.age_as_of(
        "index_date",
        return_expectations={"int": {"distribution": "population_ages"}},
    ),
    age_band=patients.categorised_as(
        {"18-39": "age < 40", "40-64": "age < 65", "65+": "DEFAULT"},
        return_expectations={"category": {"ratios": {"18-39": 0.36, "40-64": 0.41, "65+": 0.23}}},
    ),
    sex=patients.sex(
        return_expectations={"category": {"ratios": {"F": 0.51, "M": 0.49}}},
    ),
    checked=patients.with_these_clinical_events(
        blood_pressure_codes,
        between=["index_date", "last_day_of_month(index_date)"],
        return_expectations={"incidence": 0.08},
    ),
)

measures = [
    Measure(
        id=f"checks_{name}",
        numerator="checked",
        denominator="population",
        group_by=column,
        small_number_suppression=True,
    )
    for name, column in {"overall": "population", "by_age": "age_band", "by_sex": "sex"}.items()
]
