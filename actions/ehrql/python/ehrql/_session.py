"""What a definition tells, or asks of, the command that runs it."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any

from ehrql._stated import ACTIONS
from ehrql.exceptions import ParameterError

WORKSPACE = os.path.join(os.getcwd(), "")
BOOLEAN_WORDS = {"true": True, "True": True, "1": True, "false": False, "False": False, "0": False}

claimed_permissions: list[str] = []
# What was noticed about the definition. TypeScript puts each fact into words, in ../../checks/facts.ts.
facts: list[dict[str, Any]] = []


def place(filename: str, line: int | None) -> str:
    return f"{filename.removeprefix(WORKSPACE)}:{line}"


def current_place() -> str:
    """The line of the user's own code that is being run."""
    frame: FrameType = sys._getframe(1)
    while frame.f_back and frame.f_code.co_filename.startswith(ACTIONS):
        frame = frame.f_back
    return place(frame.f_code.co_filename, frame.f_lineno)


def note(fact: dict[str, Any]) -> None:
    """Keeps a fact, with the line that is being run unless it names another."""
    located = {"location": current_place(), **fact}
    if located not in facts:
        facts.append(located)


def claim_permissions(*permissions: str) -> None:
    """Says that the study may use restricted tables or features."""
    claimed_permissions.extend(map(str, permissions))


def _parse_bool(word: str) -> bool:
    if word not in BOOLEAN_WORDS:
        raise ParameterError(f'"{word}" is not a boolean. Write one of: {", ".join(BOOLEAN_WORDS)}.')
    return BOOLEAN_WORDS[word]


def get_parameter(name: str, type: Callable[[str], Any] = str, default: Any = None) -> Any:
    """The value of `--NAME` among the arguments after `--`, or a list if it has several."""
    import argparse

    if type in (list, set, tuple):
        raise ParameterError(
            f"`type` is the type of one value, such as str. For a list, give several: --{name} a b"
        )
    parser = argparse.ArgumentParser(allow_abbrev=False)
    convert = _parse_bool if type is bool else type
    parser.add_argument(f"--{name}", dest="values", metavar="VALUE", type=convert, action="extend", nargs="+")
    values = parser.parse_known_args(sys.argv[1:])[0].values
    if values:
        return values[0] if len(values) == 1 else values
    if default is None:
        raise ParameterError(
            f'the parameter "{name}" has no value. End the command with `-- --{name} VALUE`, '
            "or give get_parameter() a default."
        )
    return default
