from cohortextractor import codelist_from_csv

asthma_codes = codelist_from_csv("codelists/local/asthma.csv", system="snomed")
ethnicity_codes = codelist_from_csv("codelists/local/ethnicity.csv", system="snomed", category_column="group")
