"""What is noted while a definition runs."""

from __future__ import annotations

import os
import sys
from typing import Any

_OUR_FOLDER = os.path.dirname(os.path.abspath(__file__)) + os.sep


class DefinitionError(ValueError):
    """A mistake in a definition. Its message is shown as it is."""


class Call:
    """One use of a `patients` function. `problem` says why its arguments do not fit, if they do not."""

    def __init__(self, function: str, arguments: dict[str, Any], problem: str | None) -> None:
        self.function = function
        self.arguments = arguments
        self.problem = problem
        self.location = caller()

    def __repr__(self) -> str:
        return f"patients.{self.function}(...)"


# Reported after the run, by when the variable that each belongs to has a name.
faulty_calls: list[Call] = []
warnings: list[str] = []


def place(filename: str, line: int | None) -> str:
    inside = os.path.abspath(filename).startswith(os.path.join(os.getcwd(), ""))
    return f"{os.path.relpath(filename) if inside else filename}:{line}".replace(os.sep, "/")


def caller() -> str:
    """The file and line that called into this package."""
    frame = sys._getframe(1)
    while frame.f_back and frame.f_code.co_filename.startswith(_OUR_FOLDER):
        frame = frame.f_back
    return place(frame.f_code.co_filename, frame.f_lineno)


def warn(message: str) -> None:
    warnings.append(f"{caller()}: {message}")


def did_you_mean(word: str, candidates: list[str]) -> str:
    import difflib

    return "".join(f' Did you mean "{match}"?' for match in difflib.get_close_matches(word, candidates, 1))
