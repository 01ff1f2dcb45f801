"""days(), weeks(), months() and years()."""

from __future__ import annotations

import datetime
import re
from typing import Any, ClassVar

from ehrql._nodes import common_subclass, drop_time, subclass_of
from ehrql._series import BaseSeries, Unfinished, call

ONE_DAY = datetime.timedelta(days=1)

Interval = tuple[datetime.date, datetime.date]


def read_date(given: Any) -> Any:
    """Text as a date, and anything else as it is."""
    if not isinstance(given, str):
        return given
    if not re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", given):
        raise ValueError(
            f"{given!r} is not a date as ehrQL writes them. Write YYYY-MM-DD, such as 2020-01-31."
        )
    try:
        return datetime.date.fromisoformat(given)
    except ValueError:
        raise ValueError(f"there is no such day as {given}. The order is year, month, day.") from None


def _add_months(date: datetime.date, count: int) -> datetime.date:
    def first_of(months_on: int) -> datetime.date:
        year, month = divmod(date.year * 12 + date.month - 1 + months_on, 12)
        return datetime.date(year, month + 1, 1)

    first = first_of(count)
    same_day = first + (date.day - 1) * ONE_DAY
    return same_day if same_day.month == first.month else first_of(count + 1)


class Duration(Unfinished):
    """A whole number of some unit, which may be a series, to add to a date or take from it."""

    # The operator that adds the unit, and how many of that operator's steps make one.
    _operator: ClassVar[str]
    _steps: ClassVar[int] = 1

    def __init__(self, value: Any) -> None:
        self.value = value

    def __repr__(self) -> str:
        return f"{type(self).__name__}(value={self.value!r})"

    def _what_is_missing(self) -> str:
        return (
            "a duration can only be added to a date, or taken from one. "
            "To compare with the time between two dates, write (a - b).days > 30."
        )

    def __eq__(self, other: Any) -> Any:
        return self.value == other.value if type(other) is type(self) else False

    def __ne__(self, other: Any) -> Any:
        return self.value != other.value if type(other) is type(self) else True

    def __neg__(self) -> Duration:
        return type(self)(-self.value)

    def __add__(self, other: Any) -> Any:
        other = read_date(other)
        if type(other) is type(self):
            return type(self)(self.value + other.value)
        if isinstance(other, datetime.date) and isinstance(self.value, int):
            return self._moved(other, self.value)
        if isinstance(other, (datetime.date, BaseSeries)):
            if self._steps == 1:
                return call(self._operator, drop_time(other), self.value)
            common_subclass([None, None if isinstance(self.value, BaseSeries) else subclass_of(self.value)])
            return call(self._operator, drop_time(other), self.value * self._steps)
        return NotImplemented

    __radd__ = __add__

    def __sub__(self, other: Any) -> Any:
        return self + -other if isinstance(other, Duration) else NotImplemented

    def __rsub__(self, other: Any) -> Any:
        return (-self).__add__(other)

    def _moved(self, date: datetime.date, count: int) -> datetime.date:
        if self._operator == "addDays":
            return date + count * self._steps * ONE_DAY
        return _add_months(date, count * 12 if self._operator == "addYears" else count)

    def _anchor(self, date: object) -> datetime.date:
        anchor = read_date(date)
        if not isinstance(anchor, datetime.date) or not isinstance(self.value, int):
            raise TypeError(
                "intervals are the same for every patient, so need a fixed date and a fixed number."
            )
        if self.value < 0:
            raise ValueError(
                "the number of intervals cannot be negative. To count back, use .ending_on(date)."
            )
        return anchor

    def starting_on(self, date: object) -> list[Interval]:
        """This many intervals of one unit each, as pairs of first and last day."""
        start = self._anchor(date)
        return [(self._moved(start, n), self._moved(start, n + 1) - ONE_DAY) for n in range(self.value)]

    def ending_on(self, date: object) -> list[Interval]:
        """As `starting_on`, counting back. The earliest is still first."""
        end = self._anchor(date)
        return [(self._moved(end, n) + ONE_DAY, self._moved(end, n + 1)) for n in range(-self.value, 0)]


class days(Duration):
    _operator = "addDays"


class weeks(Duration):
    _operator = "addDays"
    _steps = 7


class months(Duration):
    _operator = "addMonths"


class years(Duration):
    _operator = "addYears"
