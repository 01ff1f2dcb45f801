"""record.py REQUEST.json RESULT.json: runs one ehrQL definition and writes down what it declared."""

from __future__ import annotations

import contextlib
import importlib.util
import json
import os
import sys
from typing import Any

ACTIONS = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
sys.path[:0] = [os.path.join(ACTIONS, action, "python") for action in ("ehrql", "runtime")]

from ehrql import _session, _show  # noqa: E402
from ehrql._encoding import encode_display, encode_module  # noqa: E402
from ehrql._side_effects import noting_side_effects  # noqa: E402
from ehrql.exceptions import FileValidationError  # noqa: E402


def run_definition(path: str, argv: list[str]) -> dict[str, Any]:
    spec = importlib.util.spec_from_file_location(os.path.splitext(os.path.basename(path))[0], path)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    own_path = list(sys.path)
    sys.path[:0] = [os.path.dirname(path), os.getcwd()]
    sys.argv = argv
    # Under OpenSAFELY's ehrQL, a definition cannot tell which backend it is on.
    os.environ.pop("OPENSAFELY_BACKEND", None)
    try:
        with noting_side_effects():
            spec.loader.exec_module(module)
    finally:
        sys.path = own_path
    return vars(module)


def record(file: str, arguments: list[str], wanted: str) -> dict[str, Any]:
    path = os.path.abspath(file)
    try:
        variables = run_definition(path, [file, *arguments])
        if _show.display is not None:
            return {"display": encode_display(_show.display.items, variables.get("dataset"))}
        return {"recorded": encode_module(variables, wanted)}
    except SystemExit as stop:
        # Status 2 is how argparse says that the arguments after `--` are wrong.
        reason = stop.code if isinstance(stop.code, str) else "Any reason that it gave is above."
        message = f"{file} stopped itself before its end. {reason}"
        return {"failure": {"message": message, "blame": "usage" if stop.code == 2 else "definition"}}
    except Exception as error:
        from ehrql._failures import describe_failure, may_need_newer_python

        blame = "dataFile" if isinstance(error, FileValidationError) else "definition"
        failure = {"message": describe_failure(error, path), "blame": blame}
        return {"failure": failure, "tryNewerPython": may_need_newer_python(error)}


def record_display(file: str, arguments: list[str]) -> dict[str, Any]:
    """What was printed or shown before a failure is kept."""
    display: Any = _show.Display()
    _show.display = display
    with contextlib.redirect_stdout(display), contextlib.redirect_stderr(display):
        result = record(file, arguments, "display")
    return result if "display" in result else {**result, "display": encode_display(display.items, None)}


def main(request_file: str, result_file: str) -> None:
    with open(request_file, encoding="utf-8") as file:
        request = json.load(file)
    # The definition may change folder.
    result_file = os.path.abspath(result_file)
    path, arguments, wanted = request["file"], request["arguments"], request["wanted"]
    result = record_display(path, arguments) if wanted == "display" else record(path, arguments, wanted)
    with open(result_file, "w", encoding="utf-8") as file:
        file.write(json.dumps({**result, "facts": _session.facts}))


if __name__ == "__main__":
    main(*sys.argv[1:])
