"""Measures: ratios that are worked out for each of many intervals."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any, NamedTuple

from ehrql import _nodes, _typed_series  # noqa: F401 (wrap() needs its classes)
from ehrql._dataset import NAME_RULE, DummyDataConfig, HasDummyData, is_name
from ehrql._durations import Duration, Interval
from ehrql._nodes import Node
from ehrql._series import require_patient_series, wrap
from ehrql._session import current_place
from ehrql.exceptions import Error

RESERVED_GROUP_NAMES = ("measure", "interval_start", "interval_end", "ratio", "numerator", "denominator")


class _EachInterval(NamedTuple):
    start_date: Any
    end_date: Any


INTERVAL = _EachInterval(
    *(wrap(_nodes.node("interval", datetime.date, None, edge=edge)) for edge in ("start", "end"))
)


class Measure(NamedTuple):
    name: str
    numerator: Node
    denominator: Node
    group_by: dict[str, Node]
    intervals: list[Interval]


def _checked_intervals(intervals: object) -> list[Interval]:
    if isinstance(intervals, Duration):
        raise Error('the intervals need a date. Add .starting_on("2020-01-01") or .ending_on("2020-12-31").')
    if not isinstance(intervals, list):
        raise Error(
            '`intervals` must be a list of pairs of dates, such as months(12).starting_on("2020-01-01").'
        )
    for pair in intervals:
        if not (
            isinstance(pair, tuple) and len(pair) == 2 and all(isinstance(end, datetime.date) for end in pair)
        ):
            raise Error(
                f"{pair!r} is not an interval. Write (datetime.date(2020, 1, 1), datetime.date(2020, 1, 31))."
            )
        if pair[0] > pair[1]:
            raise Error(f"the interval from {pair[0]} to {pair[1]} ends before it starts. Swap its dates.")
    return sorted(set(intervals))


def _checked_groups(group_by: object) -> dict[str, Node]:
    if not isinstance(group_by, dict):
        raise Error('`group_by` must be a dict of names and series, such as {"sex": patients.sex}.')
    for name in group_by:
        if not is_name(name):
            raise Error(f"{name!r} cannot be the name of a group. {NAME_RULE}")
        if name in RESERVED_GROUP_NAMES:
            raise Error(f'the output has its own column "{name}". Give the group another name.')
    return {name: require_patient_series(series, f'the group "{name}"') for name, series in group_by.items()}


def _checked_parts(
    numerator: object, denominator: object, group_by: object, intervals: object
) -> dict[str, Any]:
    """Those that are given, as a Measure holds them."""
    parts: dict[str, Any] = {}
    for role, series in (("numerator", numerator), ("denominator", denominator)):
        if series is not None:
            parts[role] = require_patient_series(series, f"the {role}", bool, int)
    if group_by is not None:
        parts["group_by"] = _checked_groups(group_by)
    if intervals is not None:
        parts["intervals"] = _checked_intervals(intervals)
    return parts


class Measures(HasDummyData):
    def __init__(self) -> None:
        self._measures: dict[str, Measure] = {}
        self._places: dict[str, str] = {}
        self._groups: dict[str, Node] = {}
        self._defaults: tuple[object, ...] | None = None
        self.dummy_data_config = DummyDataConfig(None)
        self.disclosure_control_config = SimpleNamespace(enabled=True)

    def define_defaults(
        self,
        numerator: object = None,
        denominator: object = None,
        group_by: object = None,
        intervals: object = None,
    ) -> None:
        if self._defaults:
            raise Error("the defaults are already defined. Give them all in one call to define_defaults().")
        _checked_parts(numerator, denominator, group_by, intervals)
        self._defaults = (numerator, denominator, group_by, intervals)

    def define_measure(
        self,
        name: str,
        numerator: object = None,
        denominator: object = None,
        group_by: object = None,
        intervals: object = None,
    ) -> None:
        given = zip((numerator, denominator, group_by, intervals), self._defaults or [None] * 4)
        parts = {
            "group_by": {},
            **_checked_parts(*(default if own is None else own for own, default in given)),
        }
        for part in Measure._fields[1:]:
            if part not in parts:
                raise Error(
                    f"the measure has no {part}. Give `{part}=` here, or in an earlier define_defaults()."
                )
        if not is_name(name):
            raise Error(f"{name!r} cannot be the name of a measure. {NAME_RULE}")
        if name in self._measures:
            raise Error(f'there is already a measure called "{name}". Choose another name.')
        for group, series in parts["group_by"].items():
            if self._groups.get(group, series) is not series:
                raise Error(
                    f'the group "{group}" means something else in an earlier measure. Rename one of them.'
                )
        self._groups.update(parts["group_by"])
        self._measures[name] = Measure(name, **parts)
        self._places[name] = current_place()

    def configure_disclosure_control(self, *, enabled: bool = True) -> None:
        self.disclosure_control_config.enabled = enabled

    def __iter__(self) -> Iterator[Measure]:
        return iter(self._measures.values())

    def __len__(self) -> int:
        return len(self._measures)


def create_measures() -> Measures:
    return Measures()
