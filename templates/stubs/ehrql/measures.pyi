"""Ratios that are worked out for each of many intervals."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ehrql.query_language import BaseSeries, BoolSeries, DateSeries, DummyDataConfig, IntSeries

class _Interval(NamedTuple):
    start_date: DateSeries
    """The first day of the interval that is being measured."""
    end_date: DateSeries
    """The last day of the interval that is being measured."""

INTERVAL: _Interval
"""Stands for each of a measure's intervals in turn."""

class Measures:
    """A collection of measures. Keep it in a variable called `measures`."""

    dummy_data_config: DummyDataConfig
    def define_measure(
        self,
        name: str,
        numerator: BoolSeries | IntSeries | None = ...,
        denominator: BoolSeries | IntSeries | None = ...,
        group_by: Mapping[str, BaseSeries] | None = ...,
        intervals: list[tuple[datetime.date, datetime.date]] | None = ...,
    ) -> None:
        """Adds a measure. What is not given comes from `define_defaults`."""
    def define_defaults(
        self,
        numerator: BoolSeries | IntSeries | None = ...,
        denominator: BoolSeries | IntSeries | None = ...,
        group_by: Mapping[str, BaseSeries] | None = ...,
        intervals: list[tuple[datetime.date, datetime.date]] | None = ...,
    ) -> None:
        """Sets what later measures share. Call it once."""
    def configure_disclosure_control(self, *, enabled: bool = ...) -> None:
        """Turns off, or on, the hiding of counts up to 7 and the rounding of the rest to 5."""
    def configure_dummy_data(
        self,
        *,
        population_size: int = ...,
        legacy: bool = ...,
        timeout: float = ...,
        additional_population_constraint: BoolSeries | None = ...,
    ) -> None:
        """Says how many dummy patients to make, and what else must hold of them."""
    def __iter__(self) -> Iterator[Any]: ...
    def __len__(self) -> int: ...

def create_measures() -> Measures:
    """Starts a collection of measures. Keep it in a variable called `measures`."""
