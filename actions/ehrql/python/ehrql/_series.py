"""What every series can do, whatever its type."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import Any, ClassVar, NoReturn

from ehrql import _nodes
from ehrql._nodes import Node
from ehrql._session import note
from ehrql.codes import refuse_if_spoilt
from ehrql.exceptions import did_you_mean

RENAMED = {"if_null_then": "when_null_then", "count_for_patient": "count_distinct_for_patient"}

_classes: dict[tuple[type, bool], type[BaseSeries]] = {}


class Unfinished:
    """Something that is often written where a series is needed. It knows what is missing."""

    def _what_is_missing(self) -> str:
        raise NotImplementedError


def not_a_series(given: object) -> str:
    if isinstance(given, Unfinished):
        return given._what_is_missing()
    if callable(given):
        return f"{getattr(given, '__name__', 'a function')} is named but not called. Add () after it."
    if isinstance(given, tuple) and len(given) == 1:
        return "this is a tuple of one item. Remove the comma that follows it."
    if given is None:
        return "None cannot be used here. To test for null, use .is_null() or .is_not_null()."
    return f"this is of type {type(given).__name__}, where an ehrQL series is needed."


def to_node(given: object) -> Node:
    if isinstance(given, BaseSeries):
        return given._qm_node
    type_ = _nodes.literal_type(given)
    if type_ is None:
        raise TypeError(not_a_series(given))
    return _nodes.value(type_, given)


def to_optional_node(given: object) -> Node | None:
    return None if given is None else to_node(given)


def wrap(node: Node) -> Any:
    """The series, of the class that has the methods for its type and its number of values per patient."""
    if issubclass(node.type, datetime.datetime):
        _nodes.require_type(node.type, datetime.date)
    key = next(key for type_ in node.type.__mro__ if (key := (type_, node.domain is None)) in _classes)
    return _classes[key](node)


def call(operator: str, *args: object) -> Any:
    return wrap(_nodes.call(operator, *map(to_node, args)))


class BaseSeries:
    _holds: ClassVar[type]

    def __init__(self, node: Node) -> None:
        self._qm_node = node
        self._type: Any = node.type

    def __init_subclass__(cls) -> None:
        if hasattr(cls, "_holds") and issubclass(cls, (PatientSeries, EventSeries)):
            _classes[cls._holds, issubclass(cls, PatientSeries)] = cls

    def __repr__(self) -> str:
        return f"<{type(self).__name__} from {self._qm_node.place}>"

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "a series has a value for each patient, so Python cannot treat it as true or false. "
            "Use & | ~ for `and`, `or` and `not`; (a < b) & (b < c) for a < b < c; "
            "and case() for `if`."
        )

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        each = "one value" if isinstance(self, PatientSeries) else "several values"
        advice = did_you_mean(RENAMED.get(name, name), dir(self))
        raise AttributeError(
            f'a series of {self._type.__name__} with {each} per patient has no "{name}".{advice}'
        )

    def _cast(self, literal: Any) -> Any:
        """A literal as this series reads it."""
        return literal

    def _encode(self, literal: Any) -> Any:
        """A literal of this series' own type, as it is recorded."""
        refuse_if_spoilt(literal)
        cast = self._cast(literal)
        type_ = _nodes.literal_type(cast)
        if type_ is None:
            raise TypeError(
                "a list or mapping of fixed values is needed."
                if isinstance(cast, BaseSeries)
                else not_a_series(cast)
            )
        _nodes.require_type(type_, self._type)
        _nodes.common_subclass([self._qm_node.subclass, _nodes.subclass_of(cast)])
        return _nodes.encode_scalar(cast)

    def _with(self, operator: str, other: object) -> Any:
        return call(operator, self, self._cast(other))

    def __eq__(self, other: object) -> Any:
        return self._with("eq", other)

    def __ne__(self, other: object) -> Any:
        return self._with("ne", other)

    def is_null(self) -> Any:
        return call("isNull", self)

    def is_not_null(self) -> Any:
        return ~self.is_null()

    def when_null_then(self, other: object) -> Any:
        branch = (to_node(self.is_not_null()), self._qm_node)
        return wrap(_nodes.case([branch], to_optional_node(self._cast(other))))

    def is_in(self, other: object) -> Any:
        source = self._qm_node
        if isinstance(other, (list, tuple, set, frozenset, dict)):
            values = frozenset(map(self._encode, other))
            return wrap(_nodes.node("isIn", bool, source.domain, source=source, values=values))
        if isinstance(other, EventSeries):
            _nodes.require_type(other._type, self._type)
            return wrap(_nodes.node("isAmong", bool, source.domain, source=source, events=other._qm_node))
        if isinstance(other, PatientSeries):
            raise TypeError(
                "is_in() was given a series with only one value per patient. Use == to compare with it."
            )
        if isinstance(other, Unfinished) or callable(other):
            raise TypeError(not_a_series(other))
        repair = "[value]" if _nodes.literal_type(other) else "list(...)"
        raise TypeError(f"is_in() needs a list, set or codelist, not {type(other).__name__}. Write {repair}.")

    def is_not_in(self, other: object) -> Any:
        return ~self.is_in(other)

    def map_values(self, mapping: Mapping[Any, Any], default: object = None) -> Any:
        otherwise = to_optional_node(default)
        types = {_nodes.literal_type(result) for result in mapping.values() if result is not None}
        type_ = types.pop() if len(types) == 1 else None
        if type_ is None or (otherwise and otherwise.type is not type_):
            branches = [(to_node(self == key), to_optional_node(result)) for key, result in mapping.items()]
            return wrap(_nodes.case(branches, otherwise))
        subclasses = [_nodes.subclass_of(result) for result in mapping.values() if result is not None]
        subclass = _nodes.common_subclass([*subclasses, otherwise.subclass] if otherwise else subclasses)
        source, otherwise = self._qm_node, otherwise or _nodes.value(type_, None)
        keys = tuple(map(self._encode, mapping))
        if len(set(keys)) < len(keys):
            note({"fact": "odd-value", "name": "mapping"})
        results = tuple(map(_nodes.encode_scalar, mapping.values()))
        domain = _nodes.common_domain([source, otherwise])
        return wrap(
            _nodes.node(
                "lookup",
                type_,
                domain,
                subclass,
                source=source,
                keys=keys,
                results=results,
                otherwise=otherwise,
            )
        )


class PatientSeries(BaseSeries):
    """Has one value for each patient."""


class EventSeries(BaseSeries):
    """Has a value for each of a patient's rows."""

    def _aggregate(self, aggregator: str) -> Any:
        type_ = _nodes.result_type(aggregator, [self._qm_node])
        return wrap(_nodes.node("aggregate", type_, None, aggregator=aggregator, source=self._qm_node))

    def count_distinct_for_patient(self) -> Any:
        return self._aggregate("countDistinct")


def require_series(given: object, role: str) -> Node:
    if isinstance(given, BaseSeries):
        return given._qm_node
    if _nodes.literal_type(given):
        raise TypeError(
            f"{role} is the plain value {given!r}, where a series is needed. "
            "To give it to everyone, write when(True).then(VALUE).otherwise(None)."
        )
    raise TypeError(f"in {role}, {not_a_series(given)}")


def require_patient_series(given: object, role: str, *types: type) -> Node:
    """With `types`, the series must be of one of them."""
    node = require_series(given, role)
    if node.domain:
        raise TypeError(
            f"{role} has several values per patient, and must have one. Reduce it, "
            "with .exists_for_patient(), .maximum_for_patient() or .sort_by(...).first_for_patient()."
        )
    if types and node.type not in types:
        _nodes.require_type(node.type, types[0], role)
    return node
