# The truth that the analysis should find. OpenSAFELY's servers ignore this file.
conditions:
  codelists/local/diabetes.csv:
    incidence: 0.012
    ages: [30, 100]
    hazard_ratios: {age_per_decade: 1.3, male: 1.3}
  codelists/local/myocardial_infarction.csv:
    incidence: 0.012
    hazard_ratios:
      codelists/local/diabetes.csv: 2
      age_per_decade: 1.5
      male: 1.5
  codelists/local/cataract.csv:
    incidence: 0.02
    hazard_ratios:
      codelists/local/diabetes.csv: 1
      age_per_decade: 1.6
