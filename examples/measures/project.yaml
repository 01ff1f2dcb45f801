version: "3.0"

expectations:
  population_size: 10000

actions:
  generate_cohorts:
    run: >
      cohortextractor:latest generate_cohort
        --index-date-range "2023-01-01 to 2023-12-01 by month"
        --output-dir output/measures
        --output-format csv.gz
    outputs:
      highly_sensitive:
        cohorts: output/measures/input_*.csv.gz

  generate_measures:
    run: cohortextractor:latest generate_measures --output-dir output/measures
    needs: [generate_cohorts]
    outputs:
      moderately_sensitive:
        overall: output/measures/measure_checks_overall.csv
        by_age: output/measures/measure_checks_by_age.csv
        by_sex: output/measures/measure_checks_by_sex.csv

  draw_chart:
    run: python:v2 python analysis/draw_chart.py
    needs: [generate_measures]
    outputs:
      moderately_sensitive:
        chart: output/checks_by_age.svg
