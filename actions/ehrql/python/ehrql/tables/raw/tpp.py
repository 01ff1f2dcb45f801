"""The raw tables of the TPP backend."""

from ehrql._tables import stated_tables

_tables = stated_tables("raw.tpp")
globals().update(_tables)
__all__ = list(_tables)
