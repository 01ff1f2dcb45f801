"""Making tables: ehrQL's own from their stated schemas, and a study's from classes, rows and files."""

from __future__ import annotations

import importlib
import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from ehrql import _nodes, codes
from ehrql._frames import BaseFrame, EventFrame, PatientFrame, Series, members, own_domain
from ehrql._series import Unfinished
from ehrql._session import note
from ehrql._stated import CODE_FORMATS, MODULES
from ehrql.exceptions import Error, FileValidationError

COLUMN_TYPES: dict[str, type] = {
    **_nodes.PLAIN_TYPES,
    **{name: getattr(codes, name) for name in CODE_FORMATS},
}


class Constraint:
    """Each makes the part of a column's schema that it stands for. Some have no effect here."""

    @staticmethod
    def Categorical(values: Iterable[object]) -> dict[str, Any]:
        return {"categories": [_nodes.encode_scalar(value) for value in values]}

    @staticmethod
    def ClosedRange(minimum: int, maximum: int, step: int = 1) -> dict[str, Any]:
        return {"range": {"minimum": minimum, "maximum": maximum, "step": step}}

    @staticmethod
    def NotNull() -> dict[str, Any]:
        return {"notNull": True}

    @staticmethod
    def FirstOfMonth() -> dict[str, Any]:
        return {"firstOfMonth": True}

    @staticmethod
    def Regex(regex: str) -> dict[str, Any]:
        return {"regex": regex}

    @staticmethod
    def Unique(*args: object, **options: object) -> dict[str, Any]:
        return {}

    GeneralRange = DateAfter = Unique


def stated_tables(module: str, **helpers: type) -> dict[str, Any]:
    """The tables of `ehrql.tables.MODULE`. `helpers` are the classes that hold their methods."""
    tables = {}
    for name, stated in MODULES[module].items():
        if isinstance(stated, str):
            tables[name] = getattr(importlib.import_module(f"ehrql.tables.{stated}"), name)
            continue
        columns = {
            column: Series(COLUMN_TYPES[schema if isinstance(schema, str) else schema["type"]])
            for column, schema in stated["columns"].items()
        }
        base = helpers.get(name, EventFrame if stated["level"] == "event" else PatientFrame)
        tables[name] = _instance(type(name, (base,), columns), "statedTable", module=module, name=name)
    return tables


def _instance(cls: type, kind: str, **fields: Any) -> Any:
    node = _nodes.node(kind, object, None, **fields)
    return cls(own_domain(node) if issubclass(cls, EventFrame) else node)


def _schema_json(cls: type) -> str:
    columns: dict[str, dict[str, Any]] = {}
    for name, series in members(cls, Series).items():
        if name == "patient_id":
            raise ValueError("every table has patient_id already. Leave it out of the columns.")
        if series.type_ not in COLUMN_TYPES.values():
            raise TypeError(
                f'the column "{name}" cannot be of type {series.type_!r}. '
                "Use bool, int, float, str, datetime.date, or a type from ehrql.codes."
            )
        columns[name] = {"type": series.type_.__name__}
        for constraint in series.constraints:
            if callable(constraint):
                raise ValueError(f'a constraint on the column "{name}" lacks its brackets. Add () after it.')
            columns[name].update(constraint)
    return json.dumps(columns)


def table(cls: type) -> Any:
    """Declares a table of the study's own, to be read from dummy tables."""
    if not issubclass(cls, BaseFrame):
        raise Error("a table's class must extend PatientFrame or EventFrame.")
    name = getattr(getattr(cls, "_meta", None), "table_name", cls.__name__)
    level = "event" if issubclass(cls, EventFrame) else "patient"
    return _instance(cls, "declaredTable", name=name, level=level, columns=_schema_json(cls))


def _given_schema(cls: type) -> str:
    if cls.__bases__ != (PatientFrame,):
        raise Error(
            "a table from a file or from rows has one row per patient. Make its class extend PatientFrame."
        )
    return _schema_json(cls)


def table_from_rows(rows: Iterable[Sequence[object]]) -> Callable[[type], Any]:
    """Decorates a class. Each row is a patient's id, and then a value for each column."""

    def encode(row: Sequence[Any], types: Sequence[type]) -> tuple[Any, ...]:
        if len(row) != len(types):
            raise Error(f"each row needs {len(types)} values: a patient's id, then one for each column.")
        if isinstance(row, list):
            note({"fact": "list-row"})
        for cell, type_ in zip(row, types):
            stored = str if type_.__name__ in CODE_FORMATS else type_
            if cell is not None and not (isinstance(cell, type_) or (stored is float and type(cell) is int)):
                _nodes.require_type(type(cell), stored, "a cell of these rows")
        return tuple(map(_nodes.encode_scalar, row))

    def decorate(cls: type) -> Any:
        types = [int, *(series.type_ for series in members(cls, Series).values())]
        encoded = tuple(encode(row, types) for row in rows)
        return _instance(cls, "rowsTable", columns=_given_schema(cls), rows=encoded)

    return decorate


class _FileDecorator(Unfinished):
    def __init__(self, path: str) -> None:
        self._path = path

    def __call__(self, cls: type) -> Any:
        columns = _given_schema(cls)
        if not os.path.isfile(self._path):
            raise FileValidationError(
                f"there is no file {self._path}. If another action makes it, list that action under `needs`."
            )
        return _instance(cls, "fileTable", columns=columns, path=self._path)

    def _what_is_missing(self) -> str:
        return 'table_from_file() must be told what the file holds. Add, for example, columns={"age": int}.'

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(self._what_is_missing())


def table_from_file(path: str | os.PathLike[str], *, columns: Mapping[str, type] | None = None) -> Any:
    """A table of patients from a CSV or Arrow file. Without `columns`, it decorates a class."""
    decorate = _FileDecorator(os.fspath(path))
    if columns is None:
        return decorate
    declared = {name: Series(type_) for name, type_ in columns.items()}
    return decorate(type(os.path.basename(path), (PatientFrame,), declared))
