"""The tables of the TPP backend."""

from ehrql import case, when  # noqa: F401 (studies import them from here)
from ehrql._tables import stated_tables
from ehrql.tables import _helpers

_tables = stated_tables(
    "tpp",
    addresses=_helpers.TppAddresses,
    decision_support_values=_helpers.DecisionSupportValues,
    ons_deaths=_helpers.Deaths,
    practice_registrations=_helpers.TppRegistrations,
)
globals().update(_tables)
__all__ = list(_tables)
