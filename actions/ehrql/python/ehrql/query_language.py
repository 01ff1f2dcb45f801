"""Another place from which studies import the language."""

from ehrql._case import case, maximum_of, minimum_of, when
from ehrql._dataset import Dataset, create_dataset
from ehrql._durations import Duration, days, months, weeks, years
from ehrql._frames import BaseFrame, EventFrame, PatientFrame, Series
from ehrql._series import BaseSeries, EventSeries, PatientSeries
from ehrql._tables import table, table_from_file, table_from_rows
from ehrql._typed_series import (
    BoolEventSeries,
    BoolPatientSeries,
    CodeEventSeries,
    CodePatientSeries,
    DateDifference,
    DateEventSeries,
    DatePatientSeries,
    FloatEventSeries,
    FloatPatientSeries,
    IntEventSeries,
    IntPatientSeries,
    MultiCodeStringEventSeries,
    MultiCodeStringPatientSeries,
    StrEventSeries,
    StrPatientSeries,
)
from ehrql.exceptions import Error

__all__ = [
    "BaseFrame",
    "BaseSeries",
    "BoolEventSeries",
    "BoolPatientSeries",
    "CodeEventSeries",
    "CodePatientSeries",
    "Dataset",
    "DateDifference",
    "DateEventSeries",
    "DatePatientSeries",
    "Duration",
    "Error",
    "EventFrame",
    "EventSeries",
    "FloatEventSeries",
    "FloatPatientSeries",
    "IntEventSeries",
    "IntPatientSeries",
    "MultiCodeStringEventSeries",
    "MultiCodeStringPatientSeries",
    "PatientFrame",
    "PatientSeries",
    "Series",
    "StrEventSeries",
    "StrPatientSeries",
    "case",
    "create_dataset",
    "days",
    "maximum_of",
    "minimum_of",
    "months",
    "table",
    "table_from_file",
    "table_from_rows",
    "weeks",
    "when",
    "years",
]
