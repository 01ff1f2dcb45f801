# The matching benchmark's job in MatchIt: Rscript matchit.R CASES CONTROLS
# It reads and writes with data.table, and takes age itself as the distance, so that it fits no model.
suppressPackageStartupMessages({
  library(data.table)
  library(MatchIt)
})
files <- commandArgs(trailingOnly = TRUE)
patients <- rbind(fread(files[1])[, case := 1L], fread(files[2])[, case := 0L], fill = TRUE)
matched <- matchit(case ~ age, patients,
  distance = as.numeric(patients$age), exact = ~ sex + region, caliper = 5, std.caliper = FALSE, ratio = 5
)
fwrite(match.data(matched, data = patients), "matchit.csv")
