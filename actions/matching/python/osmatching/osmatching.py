"""match(), in each of the forms that studies call it."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any

from osmatching._frames import as_file
from osmatching.utils import MatchConfig, load_dataframe

ENGINE = Path(__file__).resolve().parents[4] / "dist" / "actions" / "matching.js"

FRAME_ARGUMENTS = ("case_df", "match_df", "match_config")
CSV_ARGUMENTS = (
    "case_csv",
    "match_csv",
    "matches_per_case",
    "match_variables",
    "index_date_variable",
    "closest_match_variables",
    "date_exclusion_variables",
    "min_matches_per_case",
    "replace_match_index_date_with_case",
    "indicator_variable_name",
    "output_suffix",
    "output_path",
)
EXTENSIONS = (".csv", ".csv.gz", ".arrow", ".feather")


def match(*args: Any, **kwargs: Any) -> tuple[Any, Any] | None:
    """Matches controls to cases, and writes the three datasets and the report.

    match(case_df, match_df, match_config) takes frames, and a config or its keys as keywords. It returns the
    matched cases and the matched controls.

    match(case_csv, match_csv, ...) takes the names of CSV files in input_path, and writes CSV.
    """
    by_name = "case_csv" in kwargs or (len(args) > 0 and _is_csv_name(args[0]))
    names = CSV_ARGUMENTS if by_name else FRAME_ARGUMENTS
    if len(args) > len(names) or any(name in kwargs for name in names[: len(args)]):
        raise TypeError(f"match() takes each of these once, in this order or by name: {', '.join(names)}.")
    options = {name: value for name, value in [*zip(names, args), *kwargs.items()] if value is not None}
    if not all(name in options for name in names[:2]):
        raise TypeError(f"match() needs both {names[0]} and {names[1]}.")
    cases, controls = options.pop(names[0]), options.pop(names[1])

    if by_name:
        _match_csv_files(str(cases), str(controls), options)
        return None
    return _match_frames(cases, controls, {**_keys_of(options.pop("match_config", {})), **options})


def _is_csv_name(argument: object) -> bool:
    return isinstance(argument, str) and not argument.endswith(EXTENSIONS)


def _keys_of(config: Any) -> Mapping[str, Any]:
    # The manual passes load_config()'s pair straight to match().
    first = config[0] if isinstance(config, tuple) else config
    return vars(first) if isinstance(first, MatchConfig) else dict(first)


def _match_csv_files(cases: str, controls: str, config: dict[str, Any]) -> None:
    folder = Path(config.pop("input_path", config.get("output_path", "output")))
    if "replace_match_index_date_with_case" in config:
        config["generate_match_index_date"] = config.pop("replace_match_index_date_with_case")
    files = [folder / (name if name.endswith(EXTENSIONS) else f"{name}.csv") for name in (cases, controls)]
    _run_engine(files[0], files[1], {"output_format": "csv", **config})


def _match_frames(cases: Any, controls: Any, config: dict[str, Any]) -> tuple[Any, Any]:
    with TemporaryDirectory(prefix="osmatching-") as scratch:
        _run_engine(
            as_file(cases, Path(scratch, "case_df")), as_file(controls, Path(scratch, "match_df")), config
        )
    folder = Path(config.get("output_path") or "output")
    ending = f"{config.get('output_suffix') or ''}.{config.get('output_format') or 'arrow'}"
    return load_dataframe(folder / f"matched_cases{ending}"), load_dataframe(
        folder / f"matched_matches{ending}"
    )


def _run_engine(cases: Path, controls: Path, config: Mapping[str, Any]) -> None:
    node = os.environ.get("OPENSAFELY_TS_NODE") or shutil.which("node")
    if node is None:
        raise RuntimeError("Matching needs Node.js. Run this script as an action, with `opensafely-ts run`.")
    text = json.dumps(config, default=_plain_value)
    # This tells the runner that its --seed bears on the script's outputs.
    seed_used = os.environ.get("OPENSAFELY_TS_SEED_USED")
    if seed_used and config.get("seed") is None and not config.get("reproduce_osmatching"):
        Path(gettempdir(), seed_used).touch()
    # What the script has printed belongs before the engine's report.
    sys.stdout.flush()
    command = [node, str(ENGINE), f"--cases={cases}", f"--controls={controls}", f"--config={text}"]
    env = {**os.environ, "OPENSAFELY_TS_FROM_SCRIPT": "1"}
    if subprocess.run(command, check=False, env=env).returncode != 0:
        raise ValueError("Matching failed, for the reason given above.")


def _plain_value(value: Any) -> Any:
    """JSON for what scripts put in a config: numpy's values, a dict's keys, a path."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if hasattr(value, "__iter__") else str(value)
