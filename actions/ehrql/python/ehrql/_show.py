"""show(), which records what the `debug` command is to display."""

from __future__ import annotations

import io
import sys
from typing import Any

from ehrql import _session
from ehrql._dataset import Dataset, EventTable
from ehrql._frames import BaseFrame, Series, members
from ehrql._nodes import Node
from ehrql._series import BaseSeries, not_a_series
from ehrql._typed_series import DateDifference


class Display(io.TextIOBase):
    """Takes the place of stdout and stderr, so that prints keep their order among the tables."""

    def __init__(self) -> None:
        self.items: list[dict[str, Any]] = []

    def write(self, text: str) -> int:
        self.items.append({"kind": "text", "text": text})
        return len(text)


# Set only by the `debug` command.
display: Display | None = None


def _column(name: str, element: object) -> tuple[str, Node, bool]:
    """The column's name and series, and whether its numbers are days between dates."""
    if isinstance(element, DateDifference):
        return name, element.days._qm_node, True
    if not isinstance(element, BaseSeries):
        raise TypeError(
            f"show() takes one table or dataset, or any number of series: {not_a_series(element)}"
        )
    return name, element._qm_node, False


def _contents(element: object, others: tuple[object, ...]) -> dict[str, Any]:
    if others:
        columns = [_column(f"series_{n}", each) for n, each in enumerate((element, *others), start=1)]
        if len({node.domain for _, node, _ in columns}) > 1:
            raise TypeError(
                "these series cannot share a table. They must each have one value per patient, "
                "or all come from the same rows. Give them to separate calls of show()."
            )
        return {"kind": "series", "columns": columns}
    if isinstance(element, BaseFrame):
        columns = [_column(name, getattr(element, name)) for name in members(type(element), Series)]
        return {"kind": "frame", "columns": columns}
    if isinstance(element, (Dataset, EventTable)):
        dataset = element if isinstance(element, Dataset) else element._dataset
        named = element._variables if isinstance(element, Dataset) else element._series
        population = vars(dataset).get("population")
        return {
            "kind": "dataset",
            "population": None if population is None else population._qm_node,
            "columns": [_column(name, series) for name, series in named.items()],
        }
    return {"kind": "series", "columns": [_column("value", element)]}


def _row_count(name: str, given: object) -> int:
    if given is not None and not (isinstance(given, int) and given >= 0):
        raise TypeError(f"`{name}` must be a number of rows, such as 5, not {given!r}.")
    return int(given or 0)


def show(
    element: object,
    *others: object,
    label: str | None = None,
    head: int | None = None,
    tail: int | None = None,
) -> None:
    """Displays a table, a dataset or some series, when the definition is run by `debug`."""
    place = _session.current_place()
    if display is None:
        print(f"{place}: show() does nothing here. To see its table, use the debug command.", file=sys.stderr)
        return
    options = {"label": str(label or ""), "head": _row_count("head", head), "tail": _row_count("tail", tail)}
    display.items.append({**_contents(element, others), **options, "place": place})
