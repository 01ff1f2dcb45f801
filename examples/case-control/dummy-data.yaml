# In the dummy data, diabetes doubles the rate of heart attacks, and smoking has no effect.
conditions:
  codelists/local/diabetes.csv:
    incidence: 0.01
    ages: [30, 100]
  codelists/local/myocardial_infarction.csv:
    incidence: 0.015
    ages: [40, 100]
    hazard_ratios:
      codelists/local/diabetes.csv: 2
