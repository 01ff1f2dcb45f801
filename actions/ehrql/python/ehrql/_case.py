"""Choosing among values."""

from __future__ import annotations

from typing import Any

from ehrql import _nodes
from ehrql._nodes import Node
from ehrql._series import BaseSeries, Unfinished, call, to_node, to_optional_node, wrap


class when(Unfinished):
    def __init__(self, condition: object) -> None:
        self._condition = to_node(condition)
        _nodes.require_type(self._condition.type, bool, "when()")

    def _what_is_missing(self) -> str:
        return "when(...) has no result. Add .then(value) after it."

    def then(self, value: object) -> WhenThen:
        return WhenThen(self._condition, to_optional_node(value))


class WhenThen(Unfinished):
    def __init__(self, condition: Node, result: Node | None) -> None:
        self._condition = condition
        self._result = result

    def _what_is_missing(self) -> str:
        return "when(...).then(...) is not finished. Add .otherwise(value), or .otherwise(None) for null."

    def otherwise(self, value: object) -> Any:
        return case(self, otherwise=value)


def case(*when_thens: object, otherwise: object = None, **others: object) -> Any:
    """The result of the first branch whose condition is true."""
    for keyword in others:
        raise TypeError(f"case() has no `{keyword}=`. The value for everyone else is written `otherwise=`.")
    branches: dict[Node, Node | None] = {}
    for number, branch in enumerate(when_thens, start=1):
        if not isinstance(branch, WhenThen):
            raise TypeError(
                f"argument {number} of case() is not of the form when(condition).then(value). "
                "Give each branch as its own argument (*branches for a list), and end with `otherwise=value`."
            )
        if branch._condition in branches:
            raise TypeError(
                f"branch {number} of case() repeats an earlier condition, so is never taken. Remove it."
            )
        branches[branch._condition] = branch._result
    return wrap(_nodes.case(list(branches.items()), to_optional_node(otherwise)))


def _extreme(operator: str, *values: object) -> Any:
    series = next((value for value in values if isinstance(value, BaseSeries)), None)
    return call(operator, *(values if series is None else map(series._cast, values)))


def minimum_of(value: object, other_value: object, *other_values: object) -> Any:
    """The least of those that are not null."""
    return _extreme("least", value, other_value, *other_values)


def maximum_of(value: object, other_value: object, *other_values: object) -> Any:
    """The greatest of those that are not null."""
    return _extreme("greatest", value, other_value, *other_values)
