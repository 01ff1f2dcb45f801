"""The language in which a study says which patients and columns to extract."""

from collections.abc import Callable
from typing import Any

from ehrql.codes import codelist_from_csv as codelist_from_csv
from ehrql.exceptions import Error as Error
from ehrql.measures import INTERVAL as INTERVAL
from ehrql.measures import Measures as Measures
from ehrql.measures import create_measures as create_measures
from ehrql.query_language import Dataset as Dataset
from ehrql.query_language import case as case
from ehrql.query_language import create_dataset as create_dataset
from ehrql.query_language import days as days
from ehrql.query_language import maximum_of as maximum_of
from ehrql.query_language import minimum_of as minimum_of
from ehrql.query_language import months as months
from ehrql.query_language import table_from_file as table_from_file
from ehrql.query_language import weeks as weeks
from ehrql.query_language import when as when
from ehrql.query_language import years as years

__version__: str

def claim_permissions(*permissions: str) -> None:
    """Says that the study may use restricted tables or features, such as "appointments"."""

def get_parameter(name: str, type: Callable[[str], Any] = ..., default: Any = ...) -> Any:
    """The value of `--NAME` among the arguments after `--`, or a list if it has several."""

def show(
    element: object,
    *others: object,
    label: str | None = ...,
    head: int | None = ...,
    tail: int | None = ...,
) -> None:
    """Displays a table, a dataset or some series, when the file is run by the `debug` command."""
