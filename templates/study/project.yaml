version: "5.0"

actions:
  generate_dataset:
    run: ehrql:v1 generate-dataset analysis/dataset_definition.py --output output/dataset.csv.gz
    outputs:
      highly_sensitive:
        dataset: output/dataset.csv.gz

  generate_measures:
    run: ehrql:v1 generate-measures analysis/measures_definition.py --output output/measures.csv
    outputs:
      moderately_sensitive:
        measures: output/measures.csv

  # An analysis of your own goes in like this:
  #
  # describe:
  #   run: r:v2 analysis/describe.R
  #   needs: [generate_dataset]
  #   outputs:
  #     moderately_sensitive:
  #       table: output/table1.csv
