"""The raw tables that every backend has."""

from ehrql._tables import stated_tables

_tables = stated_tables("raw.core")
globals().update(_tables)
__all__ = list(_tables)
