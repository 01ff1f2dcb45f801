"""The recorded query. Its rules are applied here too, so that each error is raised on its own line."""

from __future__ import annotations

import datetime
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ehrql._session import current_place, note
from ehrql._stated import SIGNATURES, TYPE_SETS
from ehrql.codes import BaseCode, BaseMultiCodeString
from ehrql.exceptions import Error

PLAIN_TYPES: dict[str, type] = {"bool": bool, "int": int, "float": float, "str": str, "date": datetime.date}
LARGEST_EXACT_INT = 2**53 - 1
BOOLEAN_SIGNS = {"and": "&", "or": "|"}
EPOCH = datetime.date(1970, 1, 1).toordinal()


class Node:
    """A frame or a series. Nodes that say the same thing are the same object."""

    def __init__(self, kind: str, fields: dict[str, Any], type_: type, domain: Node | None) -> None:
        self.kind = kind
        self.fields = fields
        # A frame's type is `object`.
        self.type = type_
        # The table or filter for whose rows this has values; None if there is one per patient.
        self.domain = domain
        self.place = current_place()
        self.number = len(_known)
        # The class of its values, where that is an enum or another subclass of the plain type.
        self.subclass: type | None = None

    def inputs(self) -> Iterator[Node]:
        for field in self.fields.values():
            yield from (item for item in (field if type(field) is tuple else (field,)) if type(item) is Node)


_known: dict[object, Node] = {}


def node(kind: str, type_: type, domain: Node | None, subclass: type | None = None, /, **fields: Any) -> Node:
    key = (kind, type_, subclass, *fields.items())
    if key not in _known:
        _known[key] = Node(kind, fields, type_, domain)
        _known[key].subclass = subclass
    return _known[key]


def of_kind(kind: str) -> list[Node]:
    return [each for each in _known.values() if each.kind == kind]


def subclass_of(literal: object) -> type | None:
    return None if literal is None or type(literal) is literal_type(literal) else type(literal)


def common_subclass(subclasses: Iterable[type | None]) -> type | None:
    """To OpenSAFELY's ehrQL a subclass is a type of its own, which mixes with no other."""
    distinct = set(subclasses)
    if len(distinct) > 1:
        note({"fact": "subclass", "name": min(each.__name__ for each in distinct if each)})
    return distinct.pop() if len(distinct) == 1 else None


def drop_time(given: Any) -> Any:
    """A datetime as its date, and anything else as it is."""
    if not isinstance(given, datetime.datetime):
        return given
    note({"fact": "datetime"})
    return given.date()


def encode_scalar(value: Any) -> bool | int | str | None:
    """Floats go as text, since JSON has no infinity. Dates go as days since 1970."""
    if isinstance(value, BaseCode):
        return value.value
    if isinstance(value, float):
        if value != value:
            note({"fact": "nan"})
        return json.dumps(value)
    if isinstance(value, datetime.date):
        if type(drop_time(value)) is not datetime.date:
            note({"fact": "subclass", "name": type(value).__name__})
        return value.toordinal() - EPOCH
    if isinstance(value, int) and abs(value) > LARGEST_EXACT_INT:
        raise ValueError(f"{value} is too large. A whole number here can be at most {LARGEST_EXACT_INT}.")
    encoded: bool | int | str | None = value
    return encoded


def literal_type(value: object) -> type | None:
    if isinstance(value, (BaseCode, datetime.datetime)):
        return type(value)
    return next((type_ for type_ in PLAIN_TYPES.values() if isinstance(value, type_)), None)


def value(type_: type, literal: Any) -> Node:
    if type_ is int and literal is not None and LARGEST_EXACT_INT < abs(literal) < 2**63:
        high, low = divmod(literal, 2**32)
        return call("add", call("multiply", value(int, high), value(int, 2**32)), value(int, low))
    return node("value", type_, None, subclass_of(literal), type=type_.__name__, value=encode_scalar(literal))


def _family(type_: type) -> str:
    if issubclass(type_, BaseCode):
        return "code"
    return "str" if issubclass(type_, BaseMultiCodeString) else type_.__name__


def _repair(wanted: str, given: str) -> str:
    kinds = {wanted, given}
    if kinds == {"int", "float"}:
        return " Ints and floats do not mix: use .as_float() or .as_int() on the series, or write 1.0 for 1."
    if kinds == {"int", "bool"}:
        return " Use .as_int() to count a boolean, or a comparison such as `> 0` to test a number."
    if kinds == {"date", "str"}:
        return " Text is not read as a date here: write datetime.date(2020, 1, 31)."
    if "datetime" in kinds:
        return " Use .date() to drop the time."
    if wanted == "bool":
        return (
            " Use a comparison or .is_not_null(), and put each comparison in brackets: (a == 1) & (b == 2)."
        )
    return ""


def require_type(given: type, wanted: type, role: str = "this") -> None:
    if given is not wanted:
        repair = _repair(wanted.__name__, given.__name__)
        raise TypeError(f"{role} needs a value of type {wanted.__name__}, not {given.__name__}.{repair}")


def _require_booleans(sign: str, args: Sequence[Node]) -> None:
    for arg in args:
        if arg.type is not bool:
            raise TypeError(
                f"{sign} needs a value of type bool, not {arg.type.__name__}. Python applies {sign} before "
                f"any comparison, so put each comparison in brackets: (age >= 18) {sign} flag."
            )


def result_type(operator: str, args: Sequence[Node]) -> type:
    signature = SIGNATURES[operator]
    first = args[0].type
    if operator in BOOLEAN_SIGNS:
        _require_booleans(BOOLEAN_SIGNS[operator], args)
    allowed = TYPE_SETS.get(signature.get("T", ""))
    if allowed and _family(first) not in allowed:
        repair = _repair("int", first.__name__)
        raise TypeError(f"this needs a value of type {' or '.join(allowed)}, not {first.__name__}.{repair}")
    takes = signature["takes"]
    for index, arg in enumerate(args):
        wanted = takes[0 if takes[-1] == "..." else index]
        if _family(arg.type) != wanted:
            require_type(arg.type, PLAIN_TYPES.get(wanted, first))
    return PLAIN_TYPES.get(signature["gives"], first)


def common_domain(nodes: Iterable[Node]) -> Node | None:
    domains = {each.domain for each in nodes if each.domain}
    if len(domains) > 1:
        raise Error(
            "these series each have several values per patient, but from different tables or differently "
            "filtered rows, so they cannot be lined up. Take both from the same frame, or reduce one to a "
            "value per patient, with .maximum_for_patient() or .sort_by(...).first_for_patient(). "
            "To look for a value among a patient's events, use x.is_in(y)."
        )
    return domains.pop() if domains else None


def call(operator: str, *args: Node) -> Node:
    type_, signature = result_type(operator, args), SIGNATURES[operator]
    subclass = common_subclass(arg.subclass for arg in args) if signature["takes"][0] == "T" else None
    kept = subclass if signature["gives"] == "T" else None
    return node("call", type_, common_domain(args), kept, operator=operator, args=args)


def case(branches: Sequence[tuple[Node, Node | None]], otherwise: Node | None) -> Node:
    """A result of None is null."""
    if not branches:
        raise TypeError("there is nothing to choose from. Give at least one when(...).then(...), or mapping.")
    given = [result for result in (*(result for _, result in branches), otherwise) if result]
    if not given:
        raise TypeError("every result is None, so the series has no type. Give at least one a value.")
    type_ = given[0].type
    for result in given:
        require_type(result.type, type_, "to match the first result, each")
    null = value(type_, None)
    conditions = tuple(condition for condition, _ in branches)
    results = tuple(result or null for _, result in branches)
    domain = common_domain((*conditions, *given))
    subclass = common_subclass(result.subclass for result in given)
    return node(
        "case", type_, domain, subclass, conditions=conditions, results=results, otherwise=otherwise or null
    )


def require_rows_of(frame: Node, series: Node, verb: str) -> None:
    """A series may come from the frame's own rows, or from rows that it was filtered from."""
    step: Node | None = frame
    while series.domain and step is not series.domain:
        if step is None:
            raise Error(
                f"a frame cannot be {verb} by a series from another table or from differently filtered rows. "
                "Take the column from this frame, or reduce the series to one value per patient."
            )
        step = step.fields.get("source")
