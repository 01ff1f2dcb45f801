"""ehrQL's language. It records what a definition declares; opensafely-ts then runs it."""

from ehrql._case import case, maximum_of, minimum_of, when
from ehrql._dataset import Dataset, create_dataset
from ehrql._durations import days, months, weeks, years
from ehrql._session import claim_permissions, get_parameter
from ehrql._show import show
from ehrql._tables import table_from_file
from ehrql.codes import codelist_from_csv
from ehrql.exceptions import Error
from ehrql.measures import INTERVAL, Measures, create_measures

__version__ = "v1"

__all__ = [
    "INTERVAL",
    "Dataset",
    "Error",
    "Measures",
    "case",
    "claim_permissions",
    "codelist_from_csv",
    "create_dataset",
    "create_measures",
    "days",
    "get_parameter",
    "maximum_of",
    "minimum_of",
    "months",
    "show",
    "table_from_file",
    "weeks",
    "when",
    "years",
]
