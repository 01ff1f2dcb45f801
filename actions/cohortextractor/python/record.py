"""record.py REQUEST.json RESULT.json: runs one study definition and writes down what it declared."""

from __future__ import annotations

import importlib
import json
import os
import sys
from typing import Any

ACTIONS = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
sys.path[:0] = [os.path.join(ACTIONS, action, "python") for action in ("cohortextractor", "runtime")]

import cohortextractor  # noqa: E402
from cohortextractor import _recording  # noqa: E402
from cohortextractor._encoding import encode_value  # noqa: E402
from saved_csv import CsvProblem  # noqa: E402


def record(name: str, params: list[list[str]]) -> dict[str, Any]:
    cohortextractor.params.update((key, value) for key, value in params)
    # After the installed packages, as on OpenSAFELY's servers: a study's own random.py hides nothing.
    sys.path += [os.getcwd(), os.path.join(os.getcwd(), "analysis")]
    sys.argv = [name]
    module = failure = None
    try:
        module = importlib.import_module(name)
    except Exception as error:
        failure = describe_failure(error, f"analysis/{name}.py")

    study = getattr(module, "study", None)
    return {
        "failure": failure,
        "study": study._recorded if isinstance(study, cohortextractor.StudyDefinition) else None,
        "measures": encode_measure(getattr(module, "measures", None)),
        "faultyCalls": [encode_value(call) for call in _recording.faulty_calls],
        "facts": _recording.facts,
    }


def encode_measure(measure: Any) -> Any:
    """As the user gave it, so that measures/ can say what is wrong with it."""
    if isinstance(measure, (list, tuple)):
        return [encode_measure(each) for each in measure]
    if not isinstance(measure, cohortextractor.Measure):
        return encode_value(measure)
    file, _, line = measure._location.rpartition(":")
    fields = ("id", "numerator", "denominator", "group_by", "small_number_suppression")
    return {
        "file": file,
        "line": int(line),
        "groupsAreTuple": measure._groups_are_tuple,
        **{name: encode_measure(getattr(measure, name)) for name in fields},
    }


def describe_failure(error: Exception, definition: str) -> str:
    """The error, at the innermost line of the user's own files, and the lines that led there."""
    import traceback

    project = os.path.join(os.getcwd(), "")
    lines = [
        (frame.filename, frame.lineno, frame.line)
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename.startswith(project)
        and not frame.filename.startswith(ACTIONS + os.sep)
        and "site-packages" not in frame.filename
    ]
    if isinstance(error, SyntaxError) and error.filename:
        lines.append((error.filename, error.lineno, error.text))
    if not lines:
        return f"{definition}: {explain(error)}"

    filename, number, text = lines.pop()
    report = [
        f"{_recording.place(filename, number)}: {explain(error)}",
        f"  {number} | {(text or '').strip()}",
    ]
    callers = dict.fromkeys(_recording.place(filename, number) for filename, number, _ in reversed(lines))
    return "\n".join(report + [f"  reached from {caller}" for caller in callers])


def explain(error: Exception) -> str:
    if isinstance(error, (_recording.DefinitionError, CsvProblem)):
        return str(error)
    if isinstance(error, SyntaxError):
        return f"{type(error).__name__}: {error.msg}"
    if isinstance(error, ImportError) and (error.name or "").startswith("cohortextractor"):
        offered = ", ".join([*cohortextractor.__all__, "patients"])
        return f"{str(error).partition(' (')[0]}. A definition can import: {offered}."
    if isinstance(error, ModuleNotFoundError):
        remedy = (
            "install Python 3.9 or later, and the package for it. Without Python, definitions run on "
            "Pyodide, which has only the standard library"
            if sys.platform == "emscripten"
            else "install it for the Python on your PATH"
        )
        return (
            f'there is no module "{error.name}". If it is your own, put it in analysis/; '
            f"if it is a package, {remedy}."
        )
    return f"{type(error).__name__}: {error}"


def main(request_file: str, result_file: str) -> None:
    with open(request_file, encoding="utf-8") as file:
        request = json.load(file)
    # The definition may change folder.
    result_file = os.path.abspath(result_file)
    result = record(request["name"], request["params"])
    with open(result_file, "w", encoding="utf-8") as file:
        file.write(json.dumps(result))


if __name__ == "__main__":
    main(*sys.argv[1:])
