"""Clinical codes, and lists of them."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Iterable
from typing import Any, ClassVar, NamedTuple

from saved_csv import CsvProblem, check_code, read_codelist, spoilt_codes, spoilt_codes_fact

from ehrql import _session
from ehrql._stated import CODE_FORMATS


class CodelistError(ValueError):
    """A codelist's file cannot be read."""


class _Loaded(NamedTuple):
    path: str
    column: str
    lines: list[int]
    codes: list[str]


_loaded: list[_Loaded] = []

# What is wrong with each code that a spreadsheet has spoilt. A study may load lists that it never uses.
_spoilt: dict[str, str] = {}


def refuse_if_spoilt(code: object) -> None:
    if isinstance(code, str) and code in _spoilt:
        raise CodelistError(_spoilt[code])


def _origin(code: object) -> str | None:
    places = (
        f'{path}, row {line}, column "{column}"'
        for path, column, lines, codes in _loaded
        for line, listed in zip(lines, codes)
        if listed == code
    )
    return next(places, None)


class _Format:
    """Takes its pattern from the stated format that has the name of its class."""

    regex: ClassVar[re.Pattern[str]]
    _label: ClassVar[str]

    def __init_subclass__(cls) -> None:
        if stated := CODE_FORMATS.get(cls.__name__):
            cls.regex, cls._label = re.compile(stated["pattern"]), stated["label"]

    @classmethod
    def _primitive_type(cls) -> type:
        return str

    @classmethod
    def _complaint(cls, text: object) -> str:
        refuse_if_spoilt(text)
        origin = _origin(text) if isinstance(text, str) else None
        if cls.__name__ == "CTV3Code" and cls.regex.fullmatch(dotted := str(text).ljust(5, ".")):
            return (
                f"{text!r} is not a valid {cls._label}, which has five characters. "
                f"{f'It is in {origin}. ' if origin else ''}If it has lost its dots, write {dotted!r}."
            )
        if origin is None:
            return (
                f"{text!r} is not a valid {cls._label}. Check that its coding system is that of the column."
            )
        return (
            f"{text!r} is not a valid {cls._label}. It is in {origin}. Check that the list's "
            "coding system is that of the column, and that `column=` names the list's codes."
        )


class BaseCode(_Format):
    """One code, which is checked against the format of its coding system."""

    def __init__(self, value: str) -> None:
        self.value = self._checked(value)

    @classmethod
    def _checked(cls, text: str) -> str:
        if not cls.regex.fullmatch(text):
            raise ValueError(cls._complaint(text))
        return text

    def _to_primitive_type(self) -> str:
        return self.value

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BaseCode):
            return NotImplemented
        return type(other) is type(self) and other.value == self.value

    def __hash__(self) -> int:
        return hash(self.value)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(value={self.value!r})"


class BaseMultiCodeString(_Format, str):
    """The type of a column that holds several codes in one string."""

    @classmethod
    def is_valid(cls, value: str) -> bool:
        """Whether it is a code, or the start of one."""
        return cls.regex.fullmatch(value) is not None

    @classmethod
    def _search_term(cls, code: object) -> str:
        if isinstance(code, BaseCode) and type(code).__name__ == CODE_FORMATS[cls.__name__]["holds"]:
            return code.value
        if isinstance(code, str) and cls.is_valid(code):
            return code
        raise TypeError(cls._complaint(code))


class BNFCode(BaseCode):
    pass


class CTV3Code(BaseCode):
    pass


class DMDCode(BaseCode):
    pass


class ICD10Code(BaseCode):
    pass


class OPCS4Code(BaseCode):
    pass


class SNOMEDCTCode(BaseCode):
    pass


class ICD10MultiCodeString(BaseMultiCodeString):
    pass


class OPCS4MultiCodeString(BaseMultiCodeString):
    pass


def codelist_from_csv(
    filename: str | os.PathLike[str], *, column: str | None = None, category_column: str | None = None
) -> Any:
    """A list of the codes in a column, or with `category_column`, a dict from each code to its category."""
    path = os.fspath(filename)
    if column is None:
        raise TypeError(
            "codelist_from_csv() must be told which column holds the codes. "
            f'Add `column=`, as in: codelist_from_csv("{path}", column="code")'
        )
    if not os.path.isfile(path):
        slashes = " Write / between folders, not \\." if "\\" in repr(path) else ""
        raise CodelistError(
            f"there is no codelist at {path!r}. The path starts from the folder of project.yaml.{slashes}"
        )
    names = [column] if category_column is None else [column, category_column]
    try:
        lines, columns = read_codelist(path, names, _session.note, accepts_repeated_header=False)
    except CsvProblem as problem:
        raise CodelistError(str(problem)) from None
    _loaded.append(_Loaded(path, column, lines, columns[0]))
    _note_spoilt_codes(_loaded[-1])
    return _codelist(zip(columns[0], columns[-1]), category_column)


def _note_spoilt_codes(codelist: _Loaded) -> None:
    path, column, lines, codes = codelist
    spoilt = spoilt_codes(lines, codes)
    if spoilt:
        _session.note(spoilt_codes_fact(path, column, spoilt, len(codes)))
    # In reverse, so that a repeated code keeps its first row.
    for line, code in reversed(spoilt):
        try:
            check_code(code, path, line, column)
        except CsvProblem as problem:
            _spoilt[code] = str(problem)


def codelist_from_csv_lines(lines: Iterable[str], *, column: str, category_column: str | None = None) -> Any:
    """As `codelist_from_csv`, for text that is already at hand."""
    names = [column, category_column or column]
    reader = csv.DictReader(lines, restval="")
    for name in names:
        if name not in (reader.fieldnames or ()):
            raise CodelistError(f'these lines have no column "{name}". Check their header.')
    return _codelist(((row[names[0]].strip(), row[names[1]].strip()) for row in reader), category_column)


def _codelist(pairs: Iterable[tuple[str, str]], category_column: str | None) -> Any:
    categories = dict(pairs)
    categories.pop("", None)
    return list(categories) if category_column is None else categories
