version: "4.0"

actions:
  extract_cases:
    run: ehrql:v1 generate-dataset analysis/dataset_definition_cases.py --output output/dataset_cases.arrow
    outputs:
      highly_sensitive:
        dataset: output/dataset_cases.arrow

  extract_potential_controls:
    run: >
      ehrql:v1 generate-dataset analysis/dataset_definition_potential_controls.py
      --output output/dataset_potential_controls.arrow
    outputs:
      highly_sensitive:
        dataset: output/dataset_potential_controls.arrow

  matching:
    run: >
      matching:v1.2.4
      --cases output/dataset_cases.arrow
      --controls output/dataset_potential_controls.arrow
      --config '{
        "matches_per_case": 3,
        "match_variables": {"sex": "category", "region": "category", "age": 2},
        "closest_match_variables": ["age"],
        "index_date_variable": "index_date",
        "generate_match_index_date": "no_offset",
        "date_exclusion_variables": {"date_of_death": "before"},
        "min_matches_per_case": 1,
        "drop_cases_from_matches": true
      }'
    needs: [extract_cases, extract_potential_controls]
    outputs:
      highly_sensitive:
        matched_cases: output/matched_cases.arrow
        matched_matches: output/matched_matches.arrow
        matched_combined: output/matched_combined.arrow
      moderately_sensitive:
        report: output/matching_report.txt

  extract_exposures:
    run: ehrql:v1 generate-dataset analysis/dataset_definition_exposures.py --output output/exposures.csv
    needs: [matching]
    outputs:
      highly_sensitive:
        dataset: output/exposures.csv

  analyse:
    run: python:v2 python analysis/odds_ratio.py
    needs: [extract_exposures]
    outputs:
      moderately_sensitive:
        results: output/odds_ratio.csv

  extract_cohort:
    run: ehrql:v1 generate-dataset analysis/dataset_definition_cohort.py --output output/cohort.arrow
    outputs:
      highly_sensitive:
        dataset: output/cohort.arrow

  # OpenSAFELY's own servers refuse this action's config. The README says what they accept.
  sample_risk_sets:
    run: >
      matching:v1.2.4
      --cases output/cohort.arrow
      --controls output/cohort.arrow
      --config-file analysis/risk_sets.json
    needs: [extract_cohort]
    outputs:
      highly_sensitive:
        sets: output/risk_sets/*.csv
      moderately_sensitive:
        report: output/risk_sets/matching_report.txt

  extract_diabetes:
    run: ehrql:v1 generate-dataset analysis/dataset_definition_diabetes.py --output output/diabetes.csv
    needs: [sample_risk_sets]
    outputs:
      highly_sensitive:
        dataset: output/diabetes.csv

  analyse_risk_sets:
    run: python:v2 python analysis/rate_ratio.py
    needs: [extract_diabetes]
    outputs:
      moderately_sensitive:
        results: output/rate_ratio.csv
