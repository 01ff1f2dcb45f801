"""The `patients` functions, made from signatures.json.

There, `parameters` lists a function's parameters in order: `name?` is optional, `*name` takes further
positional arguments, and `**name` takes further keywords.
"""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from typing import Any, NoReturn

from ._recording import Call, did_you_mean, faulty_calls


class _Mismatch(Exception):
    pass


def _bind(parameters: list[str], positional: tuple[Any, ...], keywords: dict[str, Any]) -> dict[str, Any]:
    names = [parameter.rstrip("?") for parameter in parameters if not parameter.startswith("*")]
    arguments = dict(zip(names, positional))
    if "*column_names" in parameters:
        arguments["column_names"] = list(positional)
    elif len(positional) > len(names):
        raise _Mismatch(f"takes at most {len(names)} arguments without names, but has {len(positional)}.")

    for name, value in keywords.items():
        if name in names and name in arguments:
            raise _Mismatch(f'is given "{name}" twice: by position and by name.')
        if name in names:
            arguments[name] = value
        elif "**extra_columns" in parameters:
            arguments.setdefault("extra_columns", {})[name] = value
        else:
            remedy = did_you_mean(name, names) or f" It takes: {', '.join(names) or 'nothing'}."
            raise _Mismatch(f'has no argument "{name}".{remedy}')

    for name in names:
        if name in parameters and name not in arguments:
            raise _Mismatch(f'needs the argument "{name}".')
    return arguments


def _define(name: str, parameters: list[str]) -> Callable[..., Call]:
    def record(*positional: Any, **keywords: Any) -> Call:
        try:
            return Call.here(name, _bind(parameters, positional, keywords))
        except _Mismatch as mismatch:
            faulty_calls.append(Call.here(name, {}, f"patients.{name} {mismatch}"))
            return faulty_calls[-1]

    record.__name__ = record.__qualname__ = name
    return record


def __getattr__(name: str) -> NoReturn:
    raise AttributeError(f'patients has no function "{name}".{did_you_mean(name, __all__)}')


with open(os.path.join(os.path.dirname(__file__), "signatures.json"), encoding="utf-8") as _file:
    _functions = {
        name: _define(name, entry["parameters"].split()) for name, entry in json.load(_file).items()
    }

globals().update(_functions)
__all__: list[str] = list(_functions)
