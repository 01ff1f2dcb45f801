"""The inner modules of OpenSAFELY's package. Editors add imports of them, which studies then rarely use."""

from __future__ import annotations

import sys
from types import ModuleType
from typing import NoReturn

# Each with the public names that it is the home of.
_PUBLIC_NAMES = {
    "codelistlib": ["codelist", "codelist_from_csv", "combine_codelists", "filter_codes_by_category"],
    "date_expressions": [],
    "expectation_generators": [],
    "measure": ["Measure"],
    "pandas_utils": [],
    "study_definition": ["StudyDefinition"],
}


class _InnerModule(ModuleType):
    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(
            f"{self.__name__}.{name} is an inner part of OpenSAFELY's tool, which opensafely-ts lacks. "
            "Do without it, or run with --official-images."
        )


def add_inner_modules(package: ModuleType) -> None:
    for name, public_names in _PUBLIC_NAMES.items():
        module = _InnerModule(f"{package.__name__}.{name}")
        vars(module).update({each: getattr(package, each) for each in public_names})
        sys.modules[module.__name__] = module
        setattr(package, name, module)
