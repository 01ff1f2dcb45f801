"""The older language in which a study says which patients and variables to extract."""

import os
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

from . import patients as patients

params: dict[str, str]
"""The values of the action's `--param NAME=VALUE` flags."""

class Codelist(list[Any]):
    """Codes of one coding system, or pairs of a code and its category."""

    system: str
    has_categories: bool

class StudyDefinition:
    """The population and its variables. Keep it in a variable called `study`."""

    def __init__(
        self,
        population: Any,
        default_expectations: Mapping[str, Any] | None = ...,
        index_date: Any = ...,
        **variables: Any,
    ) -> None: ...

class Measure:
    """A numerator over a denominator, for each group. Keep measures in a list called `measures`."""

    def __init__(
        self,
        id: str,
        denominator: str,
        numerator: str,
        group_by: str | Sequence[str] | None = ...,
        small_number_suppression: bool = ...,
    ) -> None: ...

def codelist(codes: Iterable[Any], system: str, check_categories: bool = ...) -> Codelist:
    """A codelist of the codes that are given."""

def codelist_from_csv(
    filename: str | os.PathLike[str], system: str, column: str = ..., category_column: str | None = ...
) -> Codelist:
    """The codes in one column of a CSV file, with their categories if another column has them."""

def combine_codelists(first_codelist: Codelist, *other_codelists: Codelist) -> Codelist:
    """One codelist with the codes of several, which must share a coding system."""

def filter_codes_by_category(codes: Codelist, include: Container[Any]) -> Codelist:
    """The codes that are in some of a codelist's categories."""
