"""Configs and datasets, under the names by which scripts import them."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from osmatching._frames import DatasetFile, read_frame


class MatchConfig(SimpleNamespace):
    """The keys of a matching config, as attributes."""

    @classmethod
    def from_dict(cls, config: Mapping[str, Any]) -> MatchConfig:
        return cls(**config)


def load_config(match_config: Mapping[str, Any]) -> tuple[MatchConfig, dict[str, list[str]]]:
    """Returns the config and its errors. Those are always empty, because match() does the checking."""
    return MatchConfig.from_dict(match_config), {}


def load_dataframe(file_path: str | Path) -> Any:
    """Returns a pandas frame indexed by patient_id or, if pandas cannot read it, a handle for match()."""
    path = Path(file_path).absolute()
    if not path.is_file():
        raise FileNotFoundError(
            f"There is no file {file_path}. Does this action need the one that writes it?"
        )
    try:
        return read_frame(path)
    except (ImportError, KeyError, ValueError) as error:
        # The engine reads more than pandas does, and explains what it cannot.
        return DatasetFile(path, error)
