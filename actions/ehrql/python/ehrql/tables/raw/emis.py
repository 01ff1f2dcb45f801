"""The raw tables of the EMIS backend."""

from ehrql._tables import stated_tables

_tables = stated_tables("raw.emis")
globals().update(_tables)
__all__ = list(_tables)
