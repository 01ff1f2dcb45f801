"""What a study needs to declare tables of its own. ehrQL's tables are in the modules beneath."""

from ehrql._frames import EventFrame, PatientFrame, Series
from ehrql._tables import Constraint, table, table_from_file, table_from_rows

__all__ = [
    "Constraint",
    "EventFrame",
    "PatientFrame",
    "Series",
    "table",
    "table_from_file",
    "table_from_rows",
]
