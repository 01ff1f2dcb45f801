"""Splits a population into the conditions that its author wrote, and labels each in the author's words."""

from __future__ import annotations

import ast
import os
from collections.abc import Mapping
from typing import Any

from ehrql._nodes import Node
from ehrql._series import BaseSeries
from ehrql._session import WORKSPACE

Criterion = tuple[str, Node]


def _halves(node: Node) -> tuple[Node, ...]:
    return tuple(node.fields["args"]) if node.fields.get("operator") == "and" else ()


def _is_and(expression: ast.AST) -> bool:
    return isinstance(expression, ast.BinOp) and isinstance(expression.op, ast.BitAnd)


def _population_source(place: str) -> ast.expr | None:
    """The argument of define_population(), or its value if it is a variable that is set just once."""
    path, _, line = place.rpartition(":")
    try:
        with open(os.path.join(WORKSPACE, path), "rb") as file:
            parts = list(ast.walk(ast.parse(file.read())))
    except (OSError, SyntaxError):
        return None
    calls = [
        part
        for part in parts
        if isinstance(part, ast.Call)
        and getattr(part.func, "attr", None) == "define_population"
        and part.lineno <= int(line) <= (part.end_lineno or 0)
    ]
    if len(calls) != 1:
        return None
    argument = [*calls[0].args, *(keyword.value for keyword in calls[0].keywords)][0]
    if not isinstance(argument, ast.Name):
        return argument
    stores = [part for part in parts if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store)]
    targets = [name for name in stores if name.id == argument.id]
    values = [part.value for part in parts if isinstance(part, ast.Assign) and part.targets == targets]
    return values[0] if values and _is_and(values[0]) else argument


def _as_written(population: Node, source: ast.expr) -> list[Criterion]:
    criteria = []
    pending = [(population, source)]
    while pending:
        node, expression = pending.pop()
        if isinstance(expression, ast.BinOp) and _is_and(expression) and (halves := _halves(node)):
            # Python hands `True & series` to the series, which then comes first.
            is_swapped = isinstance(expression.left, ast.Constant)
            left, right = reversed(halves) if is_swapped else halves
            pending += [(right, expression.right), (left, expression.left)]
        else:
            criteria.append((ast.unparse(expression), node))
    return criteria


def _as_built(population: Node, names: Mapping[Node, str]) -> list[Criterion]:
    """For a population that a loop or a function made. A condition without a name is labelled by its line."""
    nodes: list[Node] = []
    rest = population
    while (halves := _halves(rest)) and (rest is population or rest not in names):
        rest, last = halves
        nodes.append(last)
    return [(names.get(node, f"the condition at {node.place}"), node) for node in [rest, *reversed(nodes)]]


def population_criteria(variables: Mapping[str, Any]) -> list[Criterion]:
    dataset = variables["dataset"]
    population = dataset.population._qm_node
    source = _population_source(vars(dataset)["_population_place"])
    if source and (_is_and(source) or not _halves(population)):
        return _as_written(population, source)
    named = [*dataset._variables.items(), *variables.items()]
    names = {series._qm_node: name for name, series in reversed(named) if isinstance(series, BaseSeries)}
    return _as_built(population, names)
