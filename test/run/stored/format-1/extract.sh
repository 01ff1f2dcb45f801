mkdir output; echo 1 > output/part_a.csv
