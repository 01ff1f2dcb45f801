"""What a definition may catch."""

from __future__ import annotations

from collections.abc import Iterable


class EHRQLException(Exception):
    pass


class Error(EHRQLException):
    """The definition asks for something that has no meaning."""


class ParameterError(EHRQLException):
    """An argument after `--` is missing or wrong."""


class FileValidationError(EHRQLException):
    """A data file that the definition names cannot be used."""


def did_you_mean(word: str, candidates: Iterable[str]) -> str:
    """A sentence to append, or nothing."""
    import difflib

    close = difflib.get_close_matches(word, [name for name in candidates if not name.startswith("_")], 1)
    return f' Did you mean "{close[0]}"?' if close else ""
