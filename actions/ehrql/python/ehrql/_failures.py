"""Explains an error in a definition: where it is, what it is, and what to do."""

from __future__ import annotations

import re
import sys
import traceback

from ehrql._session import WORKSPACE, place
from ehrql._stated import ACTIONS, MODULES, PACKAGE
from ehrql.exceptions import did_you_mean

MOST_CALLERS = 10
EHRQL_PYTHON = (3, 13)
NEWER_SYNTAX = re.compile(
    r"""f-string|\b(?i:r?f|fr)["']|^\s*(type|match|with|except)\b|\b(def|class) \w+\[|\[\s*\*"""
)
MISSING_FEATURE = re.compile(
    r"cannot import name|No module named 'tomllib'|(module|type object) '(?!ehrql)[\w.]+' has no attribute"
    r"|unsupported operand type\(s\) for \|: '(type|types\.GenericAlias)'|zip\(\) takes no keyword"
    r"|Invalid isoformat string"
)


def describe_failure(error: BaseException, definition: str) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    ours = bool(frames) and frames[-1].filename.startswith(PACKAGE)
    lines = [
        (frame.filename, frame.lineno, frame.line)
        for frame in frames
        if frame.filename == definition
        or (frame.filename.startswith(WORKSPACE) and not frame.filename.startswith(ACTIONS))
    ]
    if isinstance(error, SyntaxError) and error.filename:
        lines.append((error.filename, error.lineno, error.text))
    explanation = str(error) if ours else _explain(error)
    if not lines:
        return f"{definition.removeprefix(WORKSPACE)}: {explanation}"
    filename, number, text = lines.pop()
    callers = list(dict.fromkeys(place(name, line) for name, line, _ in reversed(lines)))
    return "\n".join(
        [
            f"{place(filename, number)}: {explanation}",
            f"  {number} | {(text or '').strip()}",
            *(f"  reached from {caller}" for caller in callers[:MOST_CALLERS]),
        ]
    )


def may_need_newer_python(error: BaseException) -> bool:
    """Definitions are written for ehrQL's Python, and this one may lack some of its syntax or library."""
    if sys.version_info[:2] >= EHRQL_PYTHON or (getattr(error, "name", None) or "").startswith("ehrql"):
        return False
    if isinstance(error, SyntaxError):
        return NEWER_SYNTAX.search(f"{error.text} {error.msg}") is not None
    return MISSING_FEATURE.match(str(error)) is not None


def _explain(error: BaseException) -> str:
    if isinstance(error, SyntaxError):
        return f"{type(error).__name__}: {error.msg}."
    if isinstance(error, ImportError):
        return _explain_import(error)
    advice = _operator_advice(str(error)) if isinstance(error, TypeError) else ""
    return f"{type(error).__name__}: {error}{advice}"


def _explain_import(error: ImportError) -> str:
    module = error.name or ""
    if module.startswith("ehrql.tables.beta"):
        return 'the tables are no longer under "beta". Remove ".beta" from the import.'
    if not module.startswith("ehrql"):
        return (
            f"{error}. A definition can import Python's standard library, ehrql, and the study's own files."
        )
    if missing := re.match(r"cannot import name '(\w+)'", str(error)):
        homes = [f"ehrql.tables.{name}" for name, tables in MODULES.items() if missing[1] in tables]
        advice = (
            f" Import it from {' or '.join(homes)}."
            if homes
            else did_you_mean(missing[1], dir(sys.modules[module]))
        )
        return f'{module} has no "{missing[1]}".{advice}'
    return f"there is no module {module}. Tables are in ehrql.tables.{', .'.join(MODULES)}."


def _operator_advice(message: str) -> str:
    if "DateDifference" in message:
        return ". A difference of dates needs a unit: write (a - b).days, or .weeks, .months or .years."
    if "Series" not in message:
        return ""
    if re.search(r"operand type.* [&|~]=?:", message):
        return ". & | ~ need booleans, and each comparison needs brackets: (a == 1) & (b == 2)."
    if re.search(r"for [-+]=?: .*Date", message):
        return ". To move a date, add or subtract days(n), weeks(n), months(n) or years(n)."
    if re.search(r"for [-+*]=?: .*Bool", message):
        return ". Use .as_int() to do arithmetic with a boolean."
    return ""
