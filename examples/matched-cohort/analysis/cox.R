# Step 5: Cox models of each outcome on diabetes, with each matched set as a stratum.
library(survival)

study_start <- as.Date("2016-01-01")
study_end <- as.Date("2025-12-31")

cohort <- read.csv("output/outcomes.csv", na.strings = "")
for (column in grep("date", names(cohort), value = TRUE)) {
  cohort[[column]] <- as.Date(cohort[[column]])
}
is_exposed <- cohort$exposed == 1

# These checks hold on real data, so they must hold on dummy data too.
stopifnot(
  all(cohort$diabetes_date[is_exposed] == cohort$index_date[is_exposed]),
  !any(cohort$diabetes_date[!is_exposed] < cohort$index_date[!is_exposed], na.rm = TRUE)
)

# A control who develops diabetes is followed no further.
became_exposed <- replace(cohort$diabetes_date, is_exposed, NA)
censored <- pmin(cohort$date_of_death, became_exposed, study_end, na.rm = TRUE)

# Follows each patient from `start`, unless they had the outcome by `free_on`.
fit <- function(outcome, analysis, start, free_on) {
  event_date <- cohort[[paste0(outcome, "_date")]]
  stop <- pmin(event_date, censored, na.rm = TRUE)
  data <- data.frame(
    days = as.numeric(stop - start),
    event = !is.na(event_date) & event_date <= censored,
    exposed = cohort$exposed,
    set_id = cohort$set_id
  )[stop > free_on, ]
  model <- coxph(Surv(days, event) ~ exposed + strata(set_id), data = data)
  ratios <- round(exp(c(coef(model), confint(model))), 3)
  data.frame(outcome, analysis, hazard_ratio = ratios[[1]], lower = ratios[[2]], upper = ratios[[3]])
}

# The second analysis is wrong on purpose. It counts the years before a diagnosis as exposed,
# though only those who came through those years without the outcome are in the exposed group.
wrongly_free_on <- replace(cohort$index_date, !is_exposed, study_start)
results <- do.call(rbind, lapply(c("infarction", "cataract"), function(outcome) {
  rbind(
    fit(outcome, "from the index date", cohort$index_date, cohort$index_date),
    fit(outcome, "with immortal time", study_start, wrongly_free_on)
  )
}))
write.csv(results, "output/hazard_ratios.csv", row.names = FALSE, quote = FALSE)
