"""Turns what a definition declared into the JSON that ../../study/recording.ts describes."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

from ._codelists import Codelist
from ._recording import Call, DefinitionError

MAX_DEPTH = 100
MAX_EXACT_INTEGER = 2**53 - 1


def encode_study(
    location: str, variables: dict[str, Any], default_expectations: Any, index_date: Any
) -> dict[str, Any]:
    encoder = _Encoder()
    return {
        "location": location,
        "variables": [[name, encoder.encode(value)] for name, value in variables.items()],
        "defaultExpectations": encoder.encode(default_expectations),
        "indexDate": encoder.encode(index_date),
        "codelists": encoder.codelists,
    }


def encode_value(value: Any) -> Any:
    return _Encoder().encode(value)


class _Encoder:
    def __init__(self) -> None:
        # A codelist is written once, however many variables use it.
        self.codelists: list[dict[str, Any]] = []
        self._positions: dict[int, int] = {}

    def encode(self, value: Any, depth: int = 0) -> Any:
        if depth > MAX_DEPTH:
            raise DefinitionError("variables or expectations are nested too deeply. Define some separately.")
        if value is None or isinstance(value, (bool, str)):
            return value
        if isinstance(value, numbers.Integral):
            whole = int(value)
            return whole if abs(whole) <= MAX_EXACT_INTEGER else {"kind": "bigint", "text": str(whole)}
        if isinstance(value, numbers.Real):
            return {"kind": "float", "text": repr(float(value))}
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, Codelist):
            return {"kind": "codelist", "position": self._position(value)}
        if isinstance(value, Call):
            return {
                "kind": "call",
                "function": value.function,
                "location": value.location,
                "problem": value.problem,
                "arguments": {name: self.encode(item, depth + 1) for name, item in value.arguments.items()},
            }
        if isinstance(value, Mapping):
            entries = [[self.encode(part, depth + 1) for part in entry] for entry in value.items()]
            return {"kind": "dict", "entries": entries}
        if isinstance(value, Iterable):
            return {"kind": "list", "items": [self.encode(item, depth + 1) for item in value]}
        return {"kind": "other", "type": type(value).__name__}

    def _position(self, codes: Codelist) -> int:
        if id(codes) not in self._positions:
            self._positions[id(codes)] = len(self.codelists)
            plain = [entry[0] for entry in codes] if codes.has_categories else codes
            self.codelists.append(
                {
                    "system": str(codes.system),
                    "sources": codes.sources,
                    "codes": list(map(str, plain)),
                    "categories": [self.encode(entry[1]) for entry in codes]
                    if codes.has_categories
                    else None,
                    "allText": all(issubclass(kind, str) for kind in set(map(type, plain))),
                }
            )
        return self._positions[id(codes)]
