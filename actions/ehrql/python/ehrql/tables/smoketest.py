"""The one table of the smoke test."""

from ehrql._tables import stated_tables

_tables = stated_tables("smoketest")
globals().update(_tables)
__all__ = list(_tables)
