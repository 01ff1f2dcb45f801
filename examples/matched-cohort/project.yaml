version: "4.0"

actions:
  extract_cases:
    run: ehrql:v1 generate-dataset analysis/dataset_definition_cases.py --output output/cases.arrow
    outputs:
      highly_sensitive:
        dataset: output/cases.arrow

  extract_potential_controls:
    run: >
      ehrql:v1 generate-dataset analysis/dataset_definition_potential_controls.py
      --output output/potential_controls.arrow
    outputs:
      highly_sensitive:
        dataset: output/potential_controls.arrow

  matching:
    run: >
      matching:v1.2.4
      --cases output/cases.arrow
      --controls output/potential_controls.arrow
      --config '{
        "matches_per_case": 3,
        "match_variables": {"sex": "category", "year_of_birth": 1},
        "closest_match_variables": ["year_of_birth"],
        "index_date_variable": "index_date",
        "generate_match_index_date": "no_offset",
        "date_exclusion_variables": {"diabetes_date": "before", "date_of_death": "before"},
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

  extract_outcomes:
    run: ehrql:v1 generate-dataset analysis/dataset_definition_outcomes.py --output output/outcomes.csv
    needs: [matching]
    outputs:
      highly_sensitive:
        dataset: output/outcomes.csv

  fit_models:
    run: r:v2 analysis/cox.R
    needs: [extract_outcomes]
    outputs:
      moderately_sensitive:
        results: output/hazard_ratios.csv
