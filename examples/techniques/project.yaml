version: "3.0"

expectations:
  population_size: 5000

actions:
  count_each_code:
    run: cohortextractor:latest generate_cohort --study-definition study_definition_per_code
    outputs:
      highly_sensitive:
        cohort: output/input_per_code.csv

  find_consecutive_visits:
    run: cohortextractor:latest generate_cohort --study-definition study_definition_consecutive --param events=4
    outputs:
      highly_sensitive:
        cohort: output/input_consecutive.csv

  extract_ethnicity:
    run: cohortextractor:latest generate_cohort --study-definition study_definition_ethnicity
    outputs:
      highly_sensitive:
        cohort: output/input_ethnicity.csv

  extract_months:
    run: >
      cohortextractor:latest generate_cohort
        --study-definition study_definition_monthly
        --index-date-range "2023-01-01 to 2023-03-01 by month"
    outputs:
      highly_sensitive:
        cohorts: output/input_monthly_*.csv

  join_ethnicity:
    run: >
      cohort-joiner:v0.0.56
        --lhs output/input_monthly_*.csv
        --rhs output/input_ethnicity.csv
        --output-dir output/joined
    needs: [extract_months, extract_ethnicity]
    outputs:
      highly_sensitive:
        cohorts: output/joined/input_monthly_*.csv

  measure_by_ethnicity:
    run: >
      cohortextractor:latest generate_measures
        --study-definition study_definition_monthly
        --output-dir output/joined
    needs: [join_ethnicity]
    outputs:
      moderately_sensitive:
        measure: output/joined/measure_visits_by_ethnicity.csv
