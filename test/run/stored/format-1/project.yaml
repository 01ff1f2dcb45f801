version: "4.0"

actions:
  extract:
    run: python:v2 sh extract.sh
    outputs:
      highly_sensitive:
        parts: output/part_*.csv

  table:
    run: python:v2 sh table.sh
    needs: [extract]
    outputs:
      moderately_sensitive:
        table: output/table.csv
