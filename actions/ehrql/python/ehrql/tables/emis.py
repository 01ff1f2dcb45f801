"""The tables of the EMIS backend."""

from ehrql._tables import stated_tables
from ehrql.tables import _helpers

_tables = stated_tables("emis", patients=_helpers.EmisPatients, practice_registrations=_helpers.Registrations)
globals().update(_tables)
__all__ = list(_tables)
