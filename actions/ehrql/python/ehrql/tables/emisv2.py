"""The tables of the second EMIS backend."""

from ehrql._tables import stated_tables
from ehrql.tables import _helpers

_tables = stated_tables(
    "emisv2", addresses=_helpers.Addresses, practice_registrations=_helpers.EmisV2Registrations
)
globals().update(_tables)
__all__ = list(_tables)
