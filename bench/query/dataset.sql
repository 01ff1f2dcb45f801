-- What dataset.py asks for, written by hand.
COPY (
  WITH registration AS (
    SELECT patient_id, arg_max(practice_pseudo_id, start_date) AS practice
    FROM practice_registrations
    WHERE start_date <= '2021-01-01' AND (end_date >= '2021-01-01' OR end_date IS NULL)
    GROUP BY patient_id
  ), codelist AS (
    SELECT (100000000 + n)::VARCHAR AS snomedct_code, n // 100 AS list
    FROM range(300) AS numbers (n) WHERE n < 40 OR n BETWEEN 100 AND 159 OR n >= 200
  ), coded AS MATERIALIZED (
    SELECT patient_id, date, numeric_value, list FROM clinical_events JOIN codelist USING (snomedct_code)
  ), summary AS MATERIALIZED (
    SELECT patient_id,
      min(date) FILTER (list = 0) AS diagnosed,
      max(date) FILTER (list = 1 AND date < '2021-01-01') AS last_test_date,
      arg_max_null(numeric_value, date) FILTER (list = 1 AND date < '2021-01-01') AS last_test_value,
      max(numeric_value) FILTER (list = 1) AS highest_test,
      count(*) FILTER (list = 2) AS reviews
    FROM coded GROUP BY patient_id
  ), later AS (
    SELECT patient_id, count(*) AS reviews FROM coded JOIN summary USING (patient_id)
    WHERE list = 2 AND date > diagnosed GROUP BY patient_id
  ), recent AS (
    SELECT patient_id, count(*) AS events FROM clinical_events
    WHERE date BETWEEN '2020-01-01' AND '2021-01-01' GROUP BY patient_id
  )
  SELECT patient_id, date_sub('year', date_of_birth, DATE '2021-01-01') AS age, sex, practice, diagnosed,
    last_test_date, last_test_value, highest_test, coalesce(summary.reviews, 0) AS reviews,
    coalesce(later.reviews, 0) AS reviews_after_diagnosis, coalesce(recent.events, 0) AS recent_events
  FROM patients JOIN registration USING (patient_id)
  LEFT JOIN summary USING (patient_id) LEFT JOIN later USING (patient_id) LEFT JOIN recent USING (patient_id)
  WHERE date_of_birth <= '2003-01-01' AND (date_of_death > '2021-01-01' OR date_of_death IS NULL)
  ORDER BY patient_id
) TO 'by-hand.csv' (NEW_LINE '\r\n');
