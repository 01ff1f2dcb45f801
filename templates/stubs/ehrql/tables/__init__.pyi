"""What a study needs to declare tables of its own. ehrQL's tables are in the modules beneath."""

from typing import Any

from ehrql.query_language import EventFrame as EventFrame
from ehrql.query_language import PatientFrame as PatientFrame
from ehrql.query_language import Series as Series
from ehrql.query_language import table as table
from ehrql.query_language import table_from_file as table_from_file
from ehrql.query_language import table_from_rows as table_from_rows

Constraint: Any
"""Makes the rules for a column's values, such as `Constraint.Categorical([...])`."""
