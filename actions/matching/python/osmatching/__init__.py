"""Stands in for the osmatching package, and hands the work to opensafely-ts's matching action."""

from osmatching.osmatching import match
from osmatching.utils import load_config, load_dataframe

__all__ = ["load_config", "load_dataframe", "match"]
