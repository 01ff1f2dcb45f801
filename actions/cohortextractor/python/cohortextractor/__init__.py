"""What a study definition imports. It only records: the meaning is in ../../study/."""

from __future__ import annotations

import sys
from typing import Any, Dict, NoReturn

from . import patients as patients
from ._codelists import codelist, codelist_from_csv, combine_codelists, filter_codes_by_category
from ._encoding import encode_study
from ._inner_modules import add_inner_modules
from ._recording import DefinitionError, caller

# The release of OpenSAFELY's cohortextractor whose language this is.
__version__ = "1.93.3"

# As in OpenSAFELY's package, `import *` does not bring `patients`.
__all__ = [
    "Measure",
    "StudyDefinition",
    "codelist",
    "codelist_from_csv",
    "combine_codelists",
    "filter_codes_by_category",
    "params",
]


class MissingParameter(DefinitionError, LookupError):
    pass


class _Parameters(Dict[str, str]):
    def __missing__(self, name: str) -> NoReturn:
        raise MissingParameter(f'params has no "{name}". Add `--param {name}=VALUE` to the action.')


params = _Parameters()


class StudyDefinition:
    def __init__(
        self, population: Any, default_expectations: Any = None, index_date: Any = None, **variables: Any
    ) -> None:
        self.index_date = index_date
        self.default_expectations = default_expectations or {}
        # Recorded now, since the program may go on to change the lists and dicts that it passed.
        self._recorded = encode_study(
            caller(), {**variables, "population": population}, default_expectations, index_date
        )


class Measure:
    POPULATION_COLUMN = "population"

    def __init__(
        self,
        id: Any,
        denominator: Any,
        numerator: Any,
        group_by: Any = None,
        small_number_suppression: Any = False,
    ) -> None:
        self.id = id
        self.denominator = denominator
        self.numerator = numerator
        several = isinstance(group_by, (list, tuple))
        self.group_by = list(group_by) if several else [] if group_by is None else [group_by]
        self.small_number_suppression = small_number_suppression
        self._groups_are_tuple = isinstance(group_by, tuple)
        self._location = caller()


add_inner_modules(sys.modules[__name__])
