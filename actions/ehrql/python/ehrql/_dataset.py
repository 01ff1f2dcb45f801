"""Datasets, and their tables of events."""

from __future__ import annotations

import re
from collections.abc import Container
from typing import Any

from ehrql import _nodes
from ehrql._nodes import Node
from ehrql._series import require_patient_series, require_series
from ehrql._session import current_place, note
from ehrql.exceptions import did_you_mean

RESERVED_NAMES = ("patient_id", "population", "dummy_data_config")
NAME_RULE = "Start it with a letter, and use only letters, digits and underscores."


def is_name(name: object) -> bool:
    return isinstance(name, str) and re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name) is not None


def _require_new_name(name: str, *taken: Container[str]) -> None:
    if not is_name(name):
        raise AttributeError(f"{name!r} cannot be the name of a column or table. {NAME_RULE}")
    if name in RESERVED_NAMES:
        advice = "Call define_population(condition)." if name == "population" else "Choose another."
        raise AttributeError(f'the name "{name}" is reserved. {advice}')
    if any(name in names for names in taken):
        raise AttributeError(
            f'"{name}" is already defined, and can be defined only once. Choose another name.'
        )


class DummyDataConfig:
    def __init__(self, population_size: int | None) -> None:
        self.population_size = population_size
        self.legacy = False
        self.timeout: float = 60
        self.additional_population_constraint: Node | None = None


class HasDummyData:
    dummy_data_config: DummyDataConfig

    def configure_dummy_data(
        self,
        *,
        population_size: int = 10,
        legacy: bool = False,
        timeout: float = 60,
        additional_population_constraint: object = None,
    ) -> None:
        """`legacy` and `timeout` have no effect: there is one generator, and it needs no time limit."""
        if not isinstance(population_size, (int, float)) or population_size < 0 or population_size % 1:
            raise TypeError(f"population_size must be a whole number of patients, not {population_size!r}.")
        if not isinstance(timeout, (int, float, str, type(None))):
            note({"fact": "odd-value", "name": "timeout"})
        config = self.dummy_data_config
        config.population_size, config.legacy, config.timeout = int(population_size), legacy, timeout
        if additional_population_constraint is not None:
            role = "additional_population_constraint"
            config.additional_population_constraint = require_patient_series(
                additional_population_constraint, role, bool
            )
        if legacy and config.additional_population_constraint:
            raise ValueError(
                "additional_population_constraint cannot be used with legacy=True. Remove `legacy`."
            )


class Dataset(HasDummyData):
    """Assigning a series to an attribute adds a column."""

    _variables: dict[str, Any]
    _events: dict[str, EventTable]

    def __init__(self) -> None:
        vars(self).update(_variables={}, _events={}, dummy_data_config=DummyDataConfig(10))

    def define_population(self, population_condition: object) -> None:
        if "population" in vars(self):
            raise AttributeError(
                "the population is already defined. Join the conditions with &, in one call."
            )
        require_patient_series(population_condition, "the population", bool)
        vars(self).update(population=population_condition, _population_place=current_place())

    def add_column(self, column_name: str, ehrql_query: object) -> None:
        _require_new_name(column_name, self._variables, self._events)
        require_patient_series(ehrql_query, f'the column "{column_name}"')
        self._variables[column_name] = ehrql_query

    def add_event_table(self, name: Any = None, /, **event_series: object) -> None:
        """The table's name may also be given as `name=`."""
        if name is None:
            name = event_series.pop("name", None)
        if not isinstance(name, str):
            raise TypeError('an event table needs a name, as in add_event_table("visits", date=events.date).')
        _require_new_name(name, self._variables, self._events)
        for column in ("name", "dataset", "self"):
            if column in event_series:
                note({"fact": "event-column", "name": column})
        self._events[name] = EventTable(self, event_series)

    def __setattr__(self, name: str, value: object) -> None:
        self.add_column(name, value)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        for defined in (self._variables, self._events):
            if name in defined:
                return defined[name]
        if name == "population":
            raise AttributeError("the dataset has no population yet. Call define_population() first.")
        raise AttributeError(
            f'the dataset has no "{name}" yet.{did_you_mean(name, [*self._variables, *dir(self)])}'
        )


class EventTable:
    """An output with a row for each event. Assigning a series to an attribute adds a column."""

    _dataset: Dataset
    _series: dict[str, Any]

    def __init__(self, dataset: Dataset, columns: dict[str, object]) -> None:
        if not columns:
            raise ValueError(
                'an event table needs a column, as in add_event_table("visits", date=events.date).'
            )
        vars(self).update(_dataset=dataset, _series={})
        for name, series in columns.items():
            self.add_column(name, series)

    def add_column(self, name: str, value: object) -> None:
        _require_new_name(name, self._series)
        nodes = [require_series(series, f'the column "{name}"') for series in (*self._series.values(), value)]
        if _nodes.common_domain(nodes) is None:
            raise TypeError(
                "an event table's first column must have several values per patient. "
                "Put this one later, or in the dataset itself."
            )
        self._series[name] = value

    def __setattr__(self, name: str, value: object) -> None:
        self.add_column(name, value)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._series:
            raise AttributeError(f'the event table has no "{name}" yet.')
        return self._series[name]


def create_dataset() -> Dataset:
    return Dataset()
