"""What is noted while a definition runs."""

from __future__ import annotations

import os
import sys
from typing import Any, Dict, Tuple

_OUR_FOLDER = os.path.dirname(os.path.abspath(__file__)) + os.sep


class DefinitionError(ValueError):
    """A mistake in a definition. Its message is shown as it is."""


class Call(Tuple[str, Dict[str, Any]]):
    """One use of a `patients` function. As in OpenSAFELY's tool it is a pair, which studies log as JSON."""

    location: str
    # Why its arguments do not fit, if they do not.
    problem: str | None

    @classmethod
    def here(cls, function: str, arguments: dict[str, Any], problem: str | None = None) -> Call:
        call = cls((function, arguments))
        call.location, call.problem = caller(), problem
        return call

    @property
    def function(self) -> str:
        return self[0]

    @property
    def arguments(self) -> dict[str, Any]:
        return self[1]

    def __repr__(self) -> str:
        return f"patients.{self.function}(...)"


# Reported after the run, by when the variable that each belongs to has a name.
faulty_calls: list[Call] = []
facts: list[dict[str, Any]] = []


def place(filename: str, line: int | None) -> str:
    inside = os.path.abspath(filename).startswith(os.path.join(os.getcwd(), ""))
    return f"{os.path.relpath(filename) if inside else filename}:{line}".replace(os.sep, "/")


def caller() -> str:
    """The file and line that called into this package."""
    frame = sys._getframe(1)
    while frame.f_back and frame.f_code.co_filename.startswith(_OUR_FOLDER):
        frame = frame.f_back
    return place(frame.f_code.co_filename, frame.f_lineno)


def note(fact: dict[str, Any]) -> None:
    """Keeps something that may deserve a finding. TypeScript decides whether it does, and in what words."""
    facts.append({**fact, "location": caller()})


def did_you_mean(word: str, candidates: list[str]) -> str:
    import difflib

    return "".join(f' Did you mean "{match}"?' for match in difflib.get_close_matches(word, candidates, 1))
