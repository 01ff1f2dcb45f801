"""Series, frames and datasets.

One class serves for a series with one value per patient and for one with several. Which it is shows only when
the definition runs.
"""

import datetime
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, Generic, TypeAlias, overload

from ehrql.codes import BaseCode as BaseCode
from ehrql.exceptions import Error as Error
from typing_extensions import Self, TypeVar

_Series = TypeVar("_Series", bound=BaseSeries)
_Row = TypeVar("_Row", default=Any)
_Bool: TypeAlias = BoolSeries | bool
_Int: TypeAlias = IntSeries | int
_Float: TypeAlias = FloatSeries | float
_Date: TypeAlias = DateSeries | datetime.date | str

class BaseSeries:
    """A value for each patient, or for each of a patient's rows."""

    def __eq__(self, other: object) -> BoolSeries: ...  # pyright: ignore[reportIncompatibleMethodOverride]
    def __ne__(self, other: object) -> BoolSeries: ...  # pyright: ignore[reportIncompatibleMethodOverride]
    def is_null(self) -> BoolSeries:
        """Whether the value is missing."""
    def is_not_null(self) -> BoolSeries:
        """Whether there is a value."""
    def when_null_then(self, other: object) -> Self:
        """The value, or `other` where it is missing."""
    def is_in(self, other: Collection[Any] | BaseSeries) -> BoolSeries:
        """Whether the value is in a list or codelist, or among the patient's values of a series of events."""
    def is_not_in(self, other: Collection[Any] | BaseSeries) -> BoolSeries:
        """The opposite of `is_in`. A missing value gives null."""
    def map_values(self, mapping: Mapping[Any, Any], default: object = ...) -> Any:
        """What the mapping gives for the value, or else `default`."""
    def count_distinct_for_patient(self) -> IntSeries:
        """Of events: how many different values each patient has."""

class BoolSeries(BaseSeries):
    """True, false or null. Combine with &, | and ~, and put each comparison in brackets."""

    def __and__(self, other: _Bool) -> BoolSeries: ...
    def __rand__(self, other: _Bool) -> BoolSeries: ...
    def __or__(self, other: _Bool) -> BoolSeries: ...
    def __ror__(self, other: _Bool) -> BoolSeries: ...
    def __invert__(self) -> BoolSeries: ...
    def as_int(self) -> IntSeries:
        """1 for true and 0 for false."""

_Other = TypeVar("_Other", default=Any)

class ComparableFunctions(BaseSeries, Generic[_Other]):
    """A series whose values have an order."""

    def __lt__(self, other: _Other) -> BoolSeries: ...
    def __le__(self, other: _Other) -> BoolSeries: ...
    def __gt__(self, other: _Other) -> BoolSeries: ...
    def __ge__(self, other: _Other) -> BoolSeries: ...
    def minimum_for_patient(self) -> Self:
        """Of events: each patient's least or earliest value."""
    def maximum_for_patient(self) -> Self:
        """Of events: each patient's greatest or latest value."""

class StrSeries(ComparableFunctions[StrSeries | str]):
    """Text."""

    def contains(self, other: StrSeries | str) -> BoolSeries:
        """Whether `other` occurs anywhere in the text."""

class NumericFunctions(ComparableFunctions[_Other]):
    """Numbers. Ints and floats mix only through `as_int` or `as_float`."""

    def __add__(self, other: _Other) -> Self: ...
    def __radd__(self, other: _Other) -> Self: ...
    def __sub__(self, other: _Other) -> Self: ...
    def __rsub__(self, other: _Other) -> Self: ...
    def __mul__(self, other: _Other) -> Self: ...
    def __rmul__(self, other: _Other) -> Self: ...
    def __truediv__(self, other: _Other) -> FloatSeries: ...
    def __rtruediv__(self, other: _Other) -> FloatSeries: ...
    def __floordiv__(self, other: _Other) -> IntSeries: ...
    def __rfloordiv__(self, other: _Other) -> IntSeries: ...
    def __pow__(self, other: _Other) -> FloatSeries: ...
    def __rpow__(self, other: _Other) -> FloatSeries: ...
    def __neg__(self) -> Self: ...
    def absolute(self) -> Self:
        """The number without its sign."""
    def as_int(self) -> IntSeries:
        """The number without its fraction."""
    def as_float(self) -> FloatSeries:
        """The number as a float."""
    def sum_for_patient(self) -> Self:
        """Of events: the total of each patient's values, or null if there are none."""
    def mean_for_patient(self) -> FloatSeries:
        """Of events: the mean of each patient's values."""

class IntSeries(NumericFunctions[_Int]):
    """Whole numbers."""

class FloatSeries(NumericFunctions[_Float]):
    """Numbers that may have a fraction."""

class DateSeries(ComparableFunctions[_Date]):
    """Dates. A fixed one may be written as "2020-01-31"."""

    @property
    def year(self) -> IntSeries:
        """The year, such as 2020."""
    @property
    def month(self) -> IntSeries:
        """The month, from 1 to 12."""
    @property
    def day(self) -> IntSeries:
        """The day of the month, from 1 to 31."""
    def to_first_of_year(self) -> DateSeries:
        """1 January of the same year."""
    def to_first_of_month(self) -> DateSeries:
        """The first day of the same month."""
    def is_before(self, other: _Date) -> BoolSeries:
        """Whether it is earlier than `other`."""
    def is_on_or_before(self, other: _Date) -> BoolSeries:
        """Whether it is no later than `other`."""
    def is_after(self, other: _Date) -> BoolSeries:
        """Whether it is later than `other`."""
    def is_on_or_after(self, other: _Date) -> BoolSeries:
        """Whether it is no earlier than `other`."""
    def is_between_but_not_on(self, start: _Date, end: _Date) -> BoolSeries:
        """Whether it is in a period that leaves out both its ends."""
    def is_on_or_between(self, start: _Date, end: _Date) -> BoolSeries:
        """Whether it is in a period that includes both its ends."""
    def is_during(self, interval: Iterable[_Date]) -> BoolSeries:
        """As `is_on_or_between`, for a pair of dates such as INTERVAL."""
    def count_episodes_for_patient(self, maximum_gap: days | weeks) -> IntSeries:
        """Of events: how many runs of dates each patient has. A longer gap starts a new run."""
    def __sub__(self, other: _Date) -> DateDifference: ...
    def __rsub__(self, other: _Date) -> DateDifference: ...

class DateDifference:
    """One date less another. Choose a unit."""

    @property
    def days(self) -> IntSeries:
        """In days."""
    @property
    def weeks(self) -> IntSeries:
        """In completed weeks."""
    @property
    def months(self) -> IntSeries:
        """In completed calendar months."""
    @property
    def years(self) -> IntSeries:
        """In completed years."""

class CodeSeries(BaseSeries):
    """Codes of one coding system."""

    def to_category(self, categorisation: Mapping[Any, Any], default: object = ...) -> Any:
        """The code's category, in a codelist that was loaded with `category_column`."""

class MultiCodeStringSeries(BaseSeries):
    """Strings that each hold several codes."""

    def contains(self, code: str | BaseCode) -> BoolSeries:
        """Whether it holds this code, or one that starts with it."""
    def contains_any_of(self, codelist: Iterable[str | BaseCode]) -> BoolSeries:
        """Whether it holds any of these codes, or one that starts with any of them."""

BoolFunctions = BoolPatientSeries = BoolEventSeries = BoolSeries
StrFunctions = StrPatientSeries = StrEventSeries = StrSeries
IntFunctions = IntPatientSeries = IntEventSeries = IntSeries
FloatFunctions = FloatPatientSeries = FloatEventSeries = FloatSeries
DateFunctions = DatePatientSeries = DateEventSeries = DateSeries
CodeFunctions = CodePatientSeries = CodeEventSeries = CodeSeries
MultiCodeStringFunctions = MultiCodeStringPatientSeries = MultiCodeStringEventSeries = MultiCodeStringSeries
PatientSeries = EventSeries = BaseSeries

class Duration:
    """A whole number of some unit, to add to a date or take from it."""

    value: Any
    """How many of the unit."""
    def __init__(self, value: _Int) -> None: ...
    def __neg__(self) -> Self: ...
    @overload
    def __add__(self, other: Self) -> Self: ...
    @overload
    def __add__(self, other: DateSeries) -> DateSeries: ...
    @overload
    def __add__(self, other: datetime.date | str) -> Any: ...
    @overload
    def __radd__(self, other: DateSeries) -> DateSeries: ...
    @overload
    def __radd__(self, other: datetime.date | str) -> Any: ...
    def __sub__(self, other: Self) -> Self: ...
    @overload
    def __rsub__(self, other: DateSeries) -> DateSeries: ...
    @overload
    def __rsub__(self, other: datetime.date | str) -> Any: ...
    def starting_on(self, date: datetime.date | str) -> list[tuple[datetime.date, datetime.date]]:
        """This many intervals of one unit each, of which the first starts on `date`."""
    def ending_on(self, date: datetime.date | str) -> list[tuple[datetime.date, datetime.date]]:
        """This many intervals of one unit each, of which the last ends on `date`."""

class days(Duration):
    """A number of days."""

class weeks(Duration):
    """A number of weeks."""

class months(Duration):
    """A number of calendar months. A day that its month lacks becomes the first of the next."""

class years(Duration):
    """A number of years. 29 February becomes 1 March in a year without one."""

class BaseFrame:
    """A table, or some of its rows."""

    def exists_for_patient(self) -> BoolSeries:
        """Whether the patient has a row here."""
    def count_for_patient(self) -> IntSeries:
        """How many rows the patient has here."""

class PatientFrame(BaseFrame):
    """Has at most one row for each patient."""

class EventFrame(BaseFrame, Generic[_Row]):
    """Has any number of rows for each patient."""

    def where(self, condition: _Bool) -> Self:
        """Keeps the rows for which the condition is true."""
    def except_where(self, condition: _Bool) -> Self:
        """Drops the rows for which the condition is true, and keeps those for which it is null."""
    def sort_by(self, *sort_values: BaseSeries) -> Self:
        """Orders each patient's rows, so that the first or last can be picked. Null comes first."""
    def first_for_patient(self) -> _Row:
        """After `sort_by`: each patient's first row."""
    def last_for_patient(self) -> _Row:
        """After `sort_by`: each patient's last row."""

class Series:
    """Declares a column of a table of the study's own."""

    def __init__(self, type_: type, *, description: str = ..., constraints: Iterable[Any] = ...) -> None: ...
    def __get__(self, frame: object, owner: type) -> Any: ...

def table(cls: type) -> Any:
    """Declares a table of the study's own. OpenSAFELY's own ehrQL refuses one."""

def table_from_rows(rows: Iterable[tuple[Any, ...]]) -> Callable[[type], Any]:
    """Decorates a class. Each row is a patient's id, and then a value for each column."""

def table_from_file(path: str | os.PathLike[str], *, columns: Mapping[str, type] | None = ...) -> Any:
    """A table with one row for each patient, from a CSV or Arrow file."""

class WhenThen:
    """One branch of a `case`."""

    def otherwise(self, value: object) -> Any:
        """The branch's result where its condition is true, and `value` elsewhere."""

class when:
    """Starts a branch of a `case`: when(condition).then(value)."""

    def __init__(self, condition: _Bool) -> None: ...
    def then(self, value: object) -> WhenThen:
        """The result where the condition is true."""

def case(*when_thens: WhenThen, otherwise: object = ...) -> Any:
    """The result of the first branch whose condition is true, or else `otherwise`."""

@overload
def minimum_of(value: _Series, other_value: object, *other_values: object) -> _Series:
    """The least or earliest of those that are not null."""

@overload
def minimum_of(value: object, other_value: object, *other_values: object) -> Any:
    """The least or earliest of those that are not null."""

@overload
def maximum_of(value: _Series, other_value: object, *other_values: object) -> _Series:
    """The greatest or latest of those that are not null."""

@overload
def maximum_of(value: object, other_value: object, *other_values: object) -> Any:
    """The greatest or latest of those that are not null."""

class DummyDataConfig:
    """What `configure_dummy_data` was given."""

    population_size: int
    """How many dummy patients to make."""

class EventTable:
    """An output with a row for each event. Assigning a series to an attribute adds a column."""

    def add_column(self, name: str, value: BaseSeries) -> None:
        """Adds a column whose name is in a variable."""
    def __setattr__(self, name: str, value: BaseSeries) -> None: ...
    def __getattr__(self, name: str) -> Any: ...

class Dataset:
    """An output with a row for each patient. Assigning a series to an attribute adds a column."""

    dummy_data_config: DummyDataConfig
    def define_population(self, population_condition: BoolSeries) -> None:
        """Says who is in the dataset. Call it once, with the conditions joined by &."""
    def add_column(self, column_name: str, ehrql_query: BaseSeries) -> None:
        """Adds a column whose name is in a variable."""
    def add_event_table(self, name: str, **event_series: BaseSeries) -> None:
        """Adds an output with a row for each event. It needs the permission "event_level_data"."""
    def configure_dummy_data(
        self,
        *,
        population_size: int = ...,
        legacy: bool = ...,
        timeout: float = ...,
        additional_population_constraint: BoolSeries | None = ...,
    ) -> None:
        """Says how many dummy patients to make, and what else must hold of them."""
    def __setattr__(self, name: str, value: BaseSeries) -> None: ...
    def __getattr__(self, name: str) -> Any: ...

def create_dataset() -> Dataset:
    """Starts a dataset. Keep it in a variable called `dataset`."""
