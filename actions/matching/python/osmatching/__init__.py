"""Stands in for the osmatching package, and hands the work to opensafely-ts's matching action."""

import os
import sys

from osmatching.osmatching import match
from osmatching.utils import load_config, load_dataframe

__all__ = ["load_config", "load_dataframe", "match"]

# The runner sets this when the action's image has no osmatching on the server.
if "OPENSAFELY_TS_OSMATCHING_WARNING" in os.environ:
    sys.stderr.write(f"warning: {os.environ['OPENSAFELY_TS_OSMATCHING_WARNING']}\n")
