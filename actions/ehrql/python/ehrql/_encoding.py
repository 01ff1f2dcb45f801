"""Writes what a definition declared in the form that actions/ehrql/recording.ts reads."""

from __future__ import annotations

import datetime
import json
import sys
from collections.abc import Mapping
from typing import Any

from ehrql import _nodes, _session
from ehrql._dataset import Dataset, DummyDataConfig
from ehrql._nodes import Node
from ehrql.exceptions import Error
from ehrql.measures import Measures

FORMAT_VERSION = 1


class _Encoder:
    """Nodes refer to each other by number. Only those that an output needs are written, inputs first."""

    def __init__(self) -> None:
        self.used: set[Node] = set()

    def refer(self, root: Node) -> int:
        pending = [root]
        while pending:
            node = pending.pop()
            if node not in self.used:
                self.used.add(node)
                pending.extend(node.inputs())
        return root.number

    def columns(self, columns: Mapping[str, Any]) -> list[tuple[str, int]]:
        return [(name, self.refer(getattr(series, "_qm_node", series))) for name, series in columns.items()]

    def dummy_data(self, config: DummyDataConfig) -> dict[str, Any]:
        constraint = config.additional_population_constraint
        return {"populationSize": config.population_size, "constraint": constraint and self.refer(constraint)}

    def dataset(self, dataset: object) -> dict[str, Any]:
        if not isinstance(dataset, Dataset):
            raise Error("there is no dataset in a variable called `dataset`. Add: dataset = create_dataset()")
        if "population" not in vars(dataset):
            raise Error(
                "the dataset has no population. Say who is in it, with dataset.define_population(condition)."
            )
        return {
            "kind": "dataset",
            "population": self.refer(dataset.population._qm_node),
            "populationPlace": vars(dataset)["_population_place"],
            "columns": self.columns(dataset._variables),
            "eventTables": [(name, self.columns(table._series)) for name, table in dataset._events.items()],
            "dummyData": self.dummy_data(dataset.dummy_data_config),
        }

    def measures(self, measures: object) -> dict[str, Any]:
        if not isinstance(measures, Measures):
            raise Error(
                "there are no measures in a variable called `measures`. Add: measures = create_measures()"
            )
        if len(measures) == 0:
            raise Error("no measure is defined. Add one with measures.define_measure(...).")
        return {
            "kind": "measures",
            "measures": [
                {
                    "name": measure.name,
                    "place": measures._places[measure.name],
                    "numerator": self.refer(measure.numerator),
                    "denominator": self.refer(measure.denominator),
                    "groupBy": self.columns(measure.group_by),
                    "intervals": [list(map(_nodes.encode_scalar, pair)) for pair in measure.intervals],
                }
                for measure in measures
            ],
            "disclosureControl": bool(measures.disclosure_control_config.enabled),
            "dummyData": self.dummy_data(measures.dummy_data_config),
        }

    def displayed(self, item: Mapping[str, Any]) -> dict[str, Any]:
        """An item of the `debug` command's display, with numbers in place of its nodes."""
        numbers = {name: self.refer(field) for name, field in item.items() if isinstance(field, Node)}
        columns = [(name, self.refer(node), in_days) for name, node, in_days in item.get("columns", ())]
        return {**item, **numbers, "columns": columns}

    def nodes(self) -> list[dict[str, Any]]:
        return [_encode_node(node) for node in sorted(self.used, key=lambda node: node.number)]


def _encode_node(node: Node) -> dict[str, Any]:
    return {"kind": node.kind, "number": node.number, "place": node.place} | {
        name: json.loads(field) if name == "columns" else _plain(field) for name, field in node.fields.items()
    }


def _plain(field: Any) -> Any:
    if isinstance(field, (tuple, frozenset)):
        return [item.number if type(item) is Node else item for item in field]
    return field.number if isinstance(field, Node) else field


def _test_value(value: Any) -> Any:
    if isinstance(value, datetime.date):
        return {"date": _nodes.encode_scalar(value)}
    if isinstance(value, float):
        return {"float": _nodes.encode_scalar(value)}
    return value if value is None or isinstance(value, (int, str)) else str(getattr(value, "value", value))


def _is_plain_data(value: object) -> bool:
    if isinstance(value, Mapping):
        return all(map(_is_plain_data, value.values()))
    if isinstance(value, (list, tuple, frozenset)):
        return all(map(_is_plain_data, value))
    return value is None or _nodes.literal_type(value) is not None


def _test_row(row: object, where: str) -> dict[str, Any]:
    if not isinstance(row, Mapping):
        raise Error(
            f"in test_data, {where} must be a dict of columns and values, or for a table, a list of them."
        )
    return {str(column): _test_value(value) for column, value in row.items()}


def _test_patients(test_data: object) -> list[dict[str, Any]]:
    if not isinstance(test_data, Mapping) or not all(
        isinstance(each, Mapping) for each in test_data.values()
    ):
        raise Error(
            "there is no `test_data`. Define it as a dict from each patient's id to a dict of their tables."
        )
    patients = []
    for patient_id, entry in test_data.items():
        tables = {
            name: [
                _test_row(row, f"patient {patient_id}'s {name}")
                for row in ([rows] if isinstance(rows, Mapping) else rows)
            ]
            for name, rows in entry.items()
            if name != "expected_columns" and isinstance(rows, (Mapping, list, tuple))
        }
        expected = entry.get("expected_columns")
        patients.append(
            {
                "id": patient_id if isinstance(patient_id, int) else str(patient_id),
                "tables": tables,
                "inPopulation": bool(entry.get("expected_in_population", True)),
                "expected": None
                if expected is None
                else _test_row(expected, f"patient {patient_id}'s expected_columns"),
            }
        )
    return patients


def encode_display(items: list[dict[str, Any]], dataset: object) -> dict[str, Any]:
    """A finished dataset goes too, so that generated tables can be made for it."""
    encoder = _Encoder()
    is_finished = isinstance(dataset, Dataset) and "population" in vars(dataset)
    return {
        "items": [encoder.displayed(item) for item in items],
        "dataset": encoder.dataset(dataset) if is_finished else None,
        "nodes": encoder.nodes(),
    }


def encode_module(variables: Mapping[str, Any], wanted: str) -> dict[str, Any]:
    """`wanted` is "dataset", "measures" or "either"; or "tests" or "flowchart", which add to a dataset."""
    encoder = _Encoder()
    if wanted == "measures" or (wanted == "either" and "measures" in variables):
        output = encoder.measures(variables.get("measures"))
    else:
        output = encoder.dataset(variables.get("dataset"))
    # OpenSAFELY's ehrQL passes on any variable of this name, whatever the command.
    if not _is_plain_data(variables.get("test_data")):
        _session.note({"fact": "odd-value", "name": "test_data", "location": sys.argv[0]})
    criteria = []
    if wanted == "flowchart":
        from ehrql._criteria import population_criteria

        criteria = population_criteria(variables)
    return {
        "version": FORMAT_VERSION,
        "criteria": [(label, encoder.refer(node)) for label, node in criteria],
        "output": output,
        "nodes": encoder.nodes(),
        "unusedFiles": [
            _encode_node(node) for node in _nodes.of_kind("fileTable") if node not in encoder.used
        ],
        "permissions": _session.claimed_permissions,
        "testPatients": _test_patients(variables.get("test_data")) if wanted == "tests" else [],
    }
