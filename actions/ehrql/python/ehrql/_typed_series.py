"""What a series of each type can do. The classes have ehrQL's names, since definitions may test for them."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping
from typing import Any, NoReturn

from ehrql import _nodes
from ehrql._durations import days, read_date, weeks
from ehrql._series import BaseSeries, EventSeries, PatientSeries, Unfinished, call, wrap
from ehrql._session import note
from ehrql.codes import BaseCode, BaseMultiCodeString
from ehrql.exceptions import Error


class BoolFunctions(BaseSeries):
    _holds = bool

    def __and__(self, other: object) -> Any:
        return self._with("and", other)

    def __or__(self, other: object) -> Any:
        return self._with("or", other)

    __rand__ = __and__
    __ror__ = __or__

    def __invert__(self) -> Any:
        return call("not", self)

    def as_int(self) -> Any:
        return call("toInt", self)


class ComparableFunctions(BaseSeries):
    def __lt__(self, other: object) -> Any:
        return self._with("lt", other)

    def __le__(self, other: object) -> Any:
        return self._with("le", other)

    def __gt__(self, other: object) -> Any:
        return self._with("gt", other)

    def __ge__(self, other: object) -> Any:
        return self._with("ge", other)


class _OrderedEvents(EventSeries):
    def minimum_for_patient(self) -> Any:
        return self._aggregate("min")

    def maximum_for_patient(self) -> Any:
        return self._aggregate("max")


class StrFunctions(ComparableFunctions):
    _holds = str

    def contains(self, other: object) -> Any:
        return self._with("contains", other)


class NumericFunctions(ComparableFunctions):
    def _after(self, operator: str, other: object) -> Any:
        return call(operator, self._cast(other), self)

    def __add__(self, other: object) -> Any:
        return self._with("add", other)

    def __mul__(self, other: object) -> Any:
        return self._with("multiply", other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: object) -> Any:
        return self._with("subtract", other)

    def __rsub__(self, other: object) -> Any:
        return self._after("subtract", other)

    def __truediv__(self, other: object) -> Any:
        return self._with("divide", other)

    def __rtruediv__(self, other: object) -> Any:
        return self._after("divide", other)

    def __floordiv__(self, other: object) -> Any:
        return self._with("floorDivide", other)

    def __rfloordiv__(self, other: object) -> Any:
        return self._after("floorDivide", other)

    def __pow__(self, other: object) -> Any:
        return self._with("power", other)

    def __rpow__(self, other: object) -> Any:
        return self._after("power", other)

    def __neg__(self) -> Any:
        return call("negate", self)

    def __abs__(self) -> NoReturn:
        raise Error("abs() does not take a series. Write x.absolute().")

    def absolute(self) -> Any:
        return call("absolute", self)

    def as_int(self) -> Any:
        return call("toInt", self)

    def as_float(self) -> Any:
        return call("toFloat", self)


class _NumberEvents(_OrderedEvents):
    def sum_for_patient(self) -> Any:
        return self._aggregate("sum")

    def mean_for_patient(self) -> Any:
        return self._aggregate("mean")


class IntFunctions(NumericFunctions):
    _holds = int


class FloatFunctions(NumericFunctions):
    _holds = float

    def _cast(self, literal: Any) -> Any:
        return float(literal) if isinstance(literal, int) else literal


class DateFunctions(ComparableFunctions):
    _holds = datetime.date

    def _cast(self, literal: Any) -> Any:
        return read_date(literal)

    @property
    def year(self) -> Any:
        return call("year", self)

    @property
    def month(self) -> Any:
        return call("month", self)

    @property
    def day(self) -> Any:
        return call("day", self)

    def to_first_of_year(self) -> Any:
        return call("firstOfYear", self)

    def to_first_of_month(self) -> Any:
        return call("firstOfMonth", self)

    def is_before(self, other: object) -> Any:
        return self < other

    def is_on_or_before(self, other: object) -> Any:
        return self <= other

    def is_after(self, other: object) -> Any:
        return self > other

    def is_on_or_after(self, other: object) -> Any:
        return self >= other

    def is_between_but_not_on(self, start: object, end: object) -> Any:
        return (self > start) & (self < end)

    def is_on_or_between(self, start: object, end: object) -> Any:
        return (self >= start) & (self <= end)

    def is_during(self, interval: Iterable[object]) -> Any:
        start, end = interval
        return self.is_on_or_between(start, end)

    def __sub__(self, other: object) -> Any:
        other = read_date(other)
        return (
            DateDifference(self, other)
            if isinstance(other, (datetime.date, DateFunctions))
            else NotImplemented
        )

    def __rsub__(self, other: object) -> Any:
        other = read_date(other)
        return DateDifference(other, self) if isinstance(other, datetime.date) else NotImplemented


class DateDifference(Unfinished):
    """One date less another, in whole units of the user's choice."""

    def __init__(self, lhs: object, rhs: object) -> None:
        self.lhs, self.rhs = _nodes.drop_time(lhs), _nodes.drop_time(rhs)

    def _what_is_missing(self) -> str:
        return "a difference of dates needs a unit. Write (a - b).days, or .weeks, .months or .years."

    @property
    def days(self) -> Any:
        return call("daysSince", self.lhs, self.rhs)

    @property
    def weeks(self) -> Any:
        return self.days // 7

    @property
    def months(self) -> Any:
        return call("monthsSince", self.lhs, self.rhs)

    @property
    def years(self) -> Any:
        return call("yearsSince", self.lhs, self.rhs)


class CodeFunctions(BaseSeries):
    _holds = BaseCode

    def _cast(self, literal: Any) -> Any:
        return self._type(literal) if isinstance(literal, str) else literal

    def _encode(self, literal: Any) -> Any:
        # Codelists are long, so no object is made for each code.
        return self._type._checked(literal) if isinstance(literal, str) else super()._encode(literal)

    def to_category(self, categorisation: Mapping[Any, Any], default: object = None) -> Any:
        return self.map_values(categorisation, default)


class MultiCodeStringFunctions(BaseSeries):
    _holds = BaseMultiCodeString

    def _refuse(self, *args: object, **options: object) -> NoReturn:
        raise TypeError(
            "this column holds several codes in one string, so it cannot be compared with one. "
            "Use .contains(code) or .contains_any_of(codelist), with ~ before it for the opposite."
        )

    __eq__ = __ne__ = is_in = _encode = _cast = _refuse

    def contains(self, code: object) -> Any:
        return self.contains_any_of([code])

    def contains_any_of(self, codelist: Iterable[object]) -> Any:
        values = tuple(map(self._type._search_term, codelist))
        if not values:
            raise TypeError("contains_any_of() was given no codes. Check that the codelist is not empty.")
        source = self._qm_node
        return wrap(_nodes.node("containsAny", bool, source.domain, source=source, values=values))


class DateEventSeries(DateFunctions, _OrderedEvents):
    def count_episodes_for_patient(self, maximum_gap: object) -> Any:
        if not isinstance(maximum_gap, (days, weeks)):
            raise TypeError("the maximum gap must be in days or weeks, such as days(28).")
        if not isinstance(maximum_gap.value, int):
            raise ValueError("the maximum gap must be a fixed whole number, the same for every patient.")
        if isinstance(maximum_gap.value, bool):
            note({"fact": "odd-value", "name": "maximum_gap"})
        gap = maximum_gap.value * maximum_gap._steps
        return wrap(_nodes.node("episodes", int, None, source=self._qm_node, maximumGap=gap))


class BoolPatientSeries(BoolFunctions, PatientSeries): ...


class BoolEventSeries(BoolFunctions, EventSeries): ...


class StrPatientSeries(StrFunctions, PatientSeries): ...


class StrEventSeries(StrFunctions, _OrderedEvents): ...


class IntPatientSeries(IntFunctions, PatientSeries): ...


class IntEventSeries(IntFunctions, _NumberEvents): ...


class FloatPatientSeries(FloatFunctions, PatientSeries): ...


class FloatEventSeries(FloatFunctions, _NumberEvents): ...


class CodePatientSeries(CodeFunctions, PatientSeries): ...


class CodeEventSeries(CodeFunctions, EventSeries): ...


class MultiCodeStringPatientSeries(MultiCodeStringFunctions, PatientSeries): ...


class MultiCodeStringEventSeries(MultiCodeStringFunctions, EventSeries): ...


class DatePatientSeries(DateFunctions, PatientSeries): ...
