"""Clinical codes, and lists of them."""

import os
import re
from collections.abc import Iterable
from typing import Any, overload

class CodelistError(ValueError):
    """A codelist's file cannot be read."""

class BaseCode:
    """One code, which is checked against the format of its coding system."""

    regex: re.Pattern[str]
    value: str
    def __init__(self, value: str) -> None: ...
    def _to_primitive_type(self) -> str: ...

class BaseMultiCodeString(str):
    """The type of a column that holds several codes in one string."""

class BNFCode(BaseCode):
    """A code of the British National Formulary."""

class CTV3Code(BaseCode):
    """A five-character Read code, version 3."""

class DMDCode(BaseCode):
    """A code of the dictionary of medicines and devices."""

class ICD10Code(BaseCode):
    """A code for a diagnosis in hospital, or for a cause of death."""

class OPCS4Code(BaseCode):
    """A code for a procedure in hospital."""

class SNOMEDCTCode(BaseCode):
    """A code for anything that is recorded in primary care."""

class ICD10MultiCodeString(BaseMultiCodeString):
    """Several ICD-10 codes in one string."""

class OPCS4MultiCodeString(BaseMultiCodeString):
    """Several OPCS-4 codes in one string."""

@overload
def codelist_from_csv(
    filename: str | os.PathLike[str], *, column: str, category_column: None = ...
) -> list[str]:
    """The codes in one column of a CSV file."""

@overload
def codelist_from_csv(
    filename: str | os.PathLike[str], *, column: str, category_column: str
) -> dict[str, str]:
    """Each code of a CSV file, with its category."""

def codelist_from_csv_lines(lines: Iterable[str], *, column: str, category_column: str | None = ...) -> Any:
    """As `codelist_from_csv`, for text that is already at hand."""
