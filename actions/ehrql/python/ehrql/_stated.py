"""The table schemas and the operators' signatures, which are stated once for Python and TypeScript."""

from __future__ import annotations

import json
import os
from typing import Any

PACKAGE = os.path.dirname(os.path.abspath(__file__))
ACTIONS = os.path.dirname(os.path.dirname(os.path.dirname(PACKAGE)))


def _read(*path: str) -> Any:
    with open(os.path.join(ACTIONS, "query", *path), encoding="utf-8") as file:
        return json.load(file)


_schemas = _read("tables", "schemas.json")
_rules = _read("signatures.json")

CODE_FORMATS: dict[str, dict[str, str]] = _schemas["codeFormats"]
MODULES: dict[str, dict[str, Any]] = _schemas["modules"]
SIGNATURES: dict[str, dict[str, Any]] = _rules["signatures"]
TYPE_SETS: dict[str, list[str]] = _rules["typeSets"]
