-- 1,000,000 patients and 50,000,000 events, in no order of patient. No two of a patient's events share a
-- date, so that the hand-written queries need not break ties.
CREATE TABLE patients AS
SELECT i AS patient_id,
  date_trunc('month', DATE '1925-01-01' + (hash(i, 1) % 35000)::INTEGER)::DATE AS date_of_birth,
  ['female', 'male'][(hash(i, 2) % 2)::INTEGER + 1] AS sex,
  CASE WHEN hash(i, 3) % 20 = 0 THEN DATE '2018-01-01' + (hash(i, 4) % 2000)::INTEGER END AS date_of_death
FROM range(1000000) AS ids (i);

CREATE TABLE practice_registrations AS
SELECT i // 2 AS patient_id,
  DATE '2000-01-01' + (i % 2 * 5000 + hash(i, 5) % 2500)::INTEGER AS start_date,
  CASE WHEN i % 2 = 0 THEN DATE '2012-01-01' + (hash(i, 6) % 4000)::INTEGER END AS end_date,
  (hash(i, 7) % 2500)::BIGINT AS practice_pseudo_id
FROM range(2000000) AS ids (i);

CREATE TABLE clinical_events AS
SELECT i * 7919 % 1000000 AS patient_id,
  DATE '2014-01-01' + (i // 1000000 * 70 + hash(i, 8) % 70)::INTEGER AS date,
  (100000000 + hash(i, 9) % 2000)::VARCHAR AS snomedct_code,
  CASE WHEN hash(i, 10) % 3 = 0 THEN (hash(i, 11) % 4000)::DOUBLE / 4 END AS numeric_value
FROM range(50000000) AS ids (i);
