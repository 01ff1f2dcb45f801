"""The tables that every backend has."""

from ehrql._tables import stated_tables
from ehrql.tables import _helpers

_tables = stated_tables(
    "core",
    patients=_helpers.Patients,
    ons_deaths=_helpers.Deaths,
    practice_registrations=_helpers.Registrations,
)
globals().update(_tables)
__all__ = list(_tables)
