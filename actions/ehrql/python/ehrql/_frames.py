"""Tables, and the frames that are made from them."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import Any

from ehrql import _nodes, _typed_series  # noqa: F401 (wrap() needs its classes)
from ehrql._nodes import Node
from ehrql._series import Unfinished, call, to_node, wrap
from ehrql._session import note
from ehrql.exceptions import Error, did_you_mean

RENAMED = {"take": "where", "drop": "except_where"}
DOCUMENTING_KEYWORDS = {
    "description",
    "dummy_data_constraints",
    "implementation_notes_to_add_to_description",
    "notes_for_implementors",
    "required",
}


class Series:
    """Declares a column of a table. Its other keywords, such as `description`, only document it."""

    def __init__(self, type_: type, *, constraints: Iterable[Any] = (), **documentation: object) -> None:
        for keyword in documentation.keys() - DOCUMENTING_KEYWORDS:
            note({"fact": "series-keyword", "name": keyword})
        self.type_ = type_
        self.constraints = tuple(constraints)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, frame: BaseFrame | None, owner: type) -> Any:
        if frame is None:
            return self
        source = frame._qm_node
        return wrap(_nodes.node("column", self.type_, source.domain, source=source, name=self.name))


def members(cls: type, *kinds: type) -> dict[str, Any]:
    """The class's attributes of some kinds, inherited ones first."""
    found = {name: member for base in reversed(cls.__mro__) for name, member in vars(base).items()}
    return {name: member for name, member in found.items() if isinstance(member, kinds)}


def own_domain(rows: Node) -> Node:
    """Marks a table of events, or a filter, as having rows of its own."""
    rows.domain = rows
    return rows


class BaseFrame(Unfinished):
    def __init__(self, node: Node) -> None:
        self._qm_node = node
        self._class: type = type(self)

    def _what_is_missing(self) -> str:
        return (
            f"{type(self).__name__} is a frame, not a series. Add a column's name, or .exists_for_patient()."
        )

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if isinstance(self, PatientFrame) and hasattr(SortedEventFrame, name):
            advice = " It has only one row per patient: use when(...).then(...) to choose among its values."
        elif hasattr(SortedEventFrame, name):
            advice = " Say which row comes first by calling .sort_by(...) before it."
        else:
            columns = ", ".join(members(type(self), Series))
            advice = did_you_mean(RENAMED.get(name, name), dir(self)) or f" Its columns are: {columns}."
        raise AttributeError(f'{type(self).__name__} has no "{name}".{advice}')

    def exists_for_patient(self) -> Any:
        return wrap(_nodes.node("exists", bool, None, source=self._qm_node))

    def count_for_patient(self) -> Any:
        return wrap(_nodes.node("count", int, None, source=self._qm_node))


class PatientFrame(BaseFrame):
    """Has at most one row for each patient."""


class EventFrame(BaseFrame):
    """Has any number of rows for each patient."""

    def where(self, condition: object) -> Any:
        source, test = self._qm_node, to_node(condition)
        _nodes.require_type(test.type, bool, "where()")
        _nodes.require_rows_of(source, test, "filtered")
        return type(self)(own_domain(_nodes.node("filter", object, None, source=source, condition=test)))

    def except_where(self, condition: object) -> Any:
        _nodes.require_type(to_node(condition).type, bool, "except_where()")
        return self.where(call("not", condition) | call("isNull", condition))

    def sort_by(self, *sort_values: object) -> Any:
        rows = self._qm_node
        for given in reversed(sort_values):
            if isinstance(given, str):
                raise TypeError(
                    f"sort_by() takes a column, not its name. Write {type(self).__name__}.{given}."
                )
            key = to_node(given)
            _nodes.result_type("lt", [key, key])
            if key.domain is None:
                raise Error("this is the same in all of a patient's rows. Sort by one of their own columns.")
            _nodes.require_rows_of(rows, key, "sorted")
            rows = _nodes.node("sort", object, rows.domain, source=rows, key=key)
        return (_sorted_class(self._class) if sort_values else self._class)(rows)


class SortedEventFrame(EventFrame):
    def _pick(self, position: str) -> Any:
        row = _nodes.node("pick", object, None, source=self._qm_node, position=position)
        return _row_class(self._class)(row)

    def first_for_patient(self) -> Any:
        return self._pick("first")

    def last_for_patient(self) -> Any:
        return self._pick("last")


@functools.cache
def _sorted_class(cls: type) -> type:
    return cls if issubclass(cls, SortedEventFrame) else type(cls.__name__, (cls, SortedEventFrame), {})


@functools.cache
def _row_class(cls: type) -> type:
    """A picked row keeps its table's columns, and the properties that are derived from them."""
    return type(cls.__name__, (PatientFrame,), members(cls, Series, property))
